import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { type Client, createClient } from "../client/index.ts";

/** The page is at `<basePath>/console`. */
export const serverUrl = location.origin + location.pathname.replace(/\/+console\/*$/, "");

const tokenKey = `edgeframe-token ${serverUrl}`;

export interface Session {
  readonly client: Client;
  /** An open server asks for none. */
  readonly hasToken: boolean;
  /** Forgets the token, and shows the reason on the sign-in form. */
  signOut(reason?: unknown): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This screen needs a session.");
  return session;
}

export function clientFor(token: string | undefined): Client {
  return createClient({
    url: serverUrl,
    token,
    retryMs: 3000,
    // With credentials, a 401 would open the browser's own sign-in box.
    fetch: (url, init) => fetch(url, { ...init, credentials: "omit", cache: "no-store" }),
  });
}

export function savedToken(): string | undefined {
  return tabStorage()?.getItem(tokenKey) ?? undefined;
}

export function saveToken(token: string | undefined): void {
  if (token) tabStorage()?.setItem(tokenKey, token);
  else tabStorage()?.removeItem(tokenKey);
}

/** A browser that blocks cookies refuses this too. The token then lasts until the page is reloaded. */
function tabStorage(): Storage | undefined {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}
