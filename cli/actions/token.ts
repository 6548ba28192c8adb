import type { Session } from "../terminal/session.ts";

export async function token(session: Session, scopes: string[], flags: { expiresIn: number }): Promise<void> {
  const token = await session.client.createToken({ scopes, expiresInSeconds: flags.expiresIn });
  session.show({ token }, token);
}
