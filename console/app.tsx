import { useEffect, useState } from "preact/hooks";
import { hasCode } from "../schema/index.ts";
import { useAction } from "./action.ts";
import { Notice } from "./parts/notice.tsx";
import { clientFor, type Session, SessionContext, savedToken, saveToken } from "./session.ts";
import { Brand, Shell } from "./shell.tsx";

/** Finds out whether the server wants a token, and asks for one if so. */
export function App() {
  const [session, setSession] = useState<Session | "checking" | "signed out">("checking");
  const [reason, setReason] = useState<unknown>(undefined);

  function signOut(why?: unknown) {
    saveToken(undefined);
    setReason(why);
    setSession("signed out");
  }

  async function signIn(token: string | undefined) {
    const client = clientFor(token);
    // Every valid token may list, if only to see nothing.
    await client.list("topics");
    saveToken(token);
    setSession({ client, hasToken: token !== undefined, signOut });
  }

  useEffect(() => {
    const token = savedToken();
    signIn(token).catch((error) => signOut(token || !hasCode(error, "unauthorized") ? error : undefined));
  }, []);

  if (session === "checking") return null;
  if (session === "signed out") return <SignIn reason={reason} signIn={signIn} />;
  return (
    <SessionContext.Provider value={session}>
      <Shell />
    </SessionContext.Provider>
  );
}

function SignIn({ reason, signIn }: { reason: unknown; signIn(token: string): Promise<void> }) {
  const [token, setToken] = useState("");
  const attempt = useAction<void>();
  const error = attempt.error ?? reason;
  function submit(event: Event) {
    event.preventDefault();
    attempt.run(() => signIn(token.trim()));
  }
  return (
    <main class="sign-in">
      <form class="panel stack" onSubmit={submit}>
        <h1>
          <Brand />
        </h1>
        <label>
          Token
          <input
            type="password"
            autocomplete="current-password"
            required
            ref={focusOnce}
            value={token}
            onInput={(event) => setToken(event.currentTarget.value)}
          />
        </label>
        <Notice error={hasCode(error, "unauthorized") ? "The token is wrong, or has expired." : error} />
        <button type="submit" class="primary">
          Sign in
        </button>
        <p class="muted">
          Use the <code>EDGEFRAME_TOKEN</code> secret, or a scoped token. It stays in this tab.
        </p>
      </form>
    </main>
  );
}

function focusOnce(input: HTMLInputElement | null): void {
  input?.focus();
}
