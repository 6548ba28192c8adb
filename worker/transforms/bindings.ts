export {};

declare module "../env.ts" {
  interface Env {
    readonly EDGEFRAME_CALLERS: DurableObjectNamespace;
    readonly EDGEFRAME_LIMITERS: DurableObjectNamespace;
    readonly EDGEFRAME_MAX_SUBREQUESTS?: string;
  }
}
