import { env } from "cloudflare:workers";
import { createApp } from "../../../index.ts";

export * from "../../../worker/objects.ts";

export default createApp({ everyTopic: { kafka: { brokers: [Reflect.get(env, "BROKER")] } } });
