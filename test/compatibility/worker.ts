// The stock Worker with a clock that can be set, since receipts and results last for only a day.
import { createApp, route } from "../../index.ts";

export * from "../../worker/objects.ts";

const setClock = route("PUT", "/clock/:year", ({ params }) => {
  const shift = Date.UTC(Number(params.year)) - Date.now();
  const { now } = Date;
  Date.now = () => now() + shift;
  return new Response(null, { status: 204 });
});

export default createApp({ routes: [setClock] });
