#!/usr/bin/env node
import { program } from "commander";
import { serveCommand } from "./serve.ts";

program.name("edgeframe").description("Typed rows over HTTP, on Cloudflare Workers").addCommand(serveCommand);

await program.parseAsync();
