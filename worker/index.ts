import { createApp } from "../index.ts";

export * from "./objects.ts";

// This is the Worker that wrangler.toml deploys. Add topics and routes of your own here.
export default createApp();
