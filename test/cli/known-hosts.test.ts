import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { hostKeysIn } from "../../cli/forwarding/known-hosts.ts";

const key = `ssh-ed25519 ${btoa("key")}`;
const hashed = (name: string) =>
  `|1|${btoa("salt")}|${createHmac("sha1", "salt").update(name).digest("base64")}`;

test.each([
  [`other,Gate.Example ${key} a comment\r`, 22, true],
  [`${hashed("gate.example")} ${key}`, 22, true],
  [`${hashed("[gate.example]:2222")} ${key}`, 2222, true],
  [`[gate.example]:2222 ${key}`, 2222, true],
  [`*.exampl? ${key}`, 22, true],
  [`gate.example ${key}`, 2222, false],
  [`gate.example.org,gate-example ${key}`, 22, false],
  [`*.example,!gate.* ${key}`, 22, false],
  [`#gate.example,* ${key}`, 22, false],
  [`gate.example ${key}\n@revoked * ${key}`, 22, false],
  [`@cert-authority gate.example ${key}`, 22, false],
])("%j on port %i vouches for the host: %s", (text, port, isKnown) => {
  expect(hostKeysIn(text, "gate.example", port).map(({ key }) => String(key))).toEqual(
    isKnown ? ["key"] : [],
  );
});
