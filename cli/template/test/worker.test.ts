import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startApp } from "edgeframe/testing";

const app = await startApp();
after(() => app.stop());

test("hello greets by name", async () => {
  assert.equal(await app.client.endpoint("hello").call({ name: "Ada" }), "Hello, Ada!");
});

test("clicks keeps its rows", async () => {
  const clicks = app.client.topic("clicks");
  await clicks.append([{ user: "ada", at: "2001/01/31 00:47" }]);
  assert.deepEqual(await clicks.read().toArray(), [{ user: "ada", at: "2001-01-31T00:47:00.000Z" }]);
});
