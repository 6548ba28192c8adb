import { createApp } from "../../index.ts";
import { delays } from "./delays.ts";

export * from "../../worker/objects.ts";

export default createApp({ endpoints: { "in-worker": { pipeline: delays } } });
