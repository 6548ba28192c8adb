import { readJson } from "../http/options.ts";
import { type Route, route } from "../http/route.ts";
import type { Catalog } from "./catalog.ts";
import type { Entry } from "./kind.ts";

/** PUT, GET, list and DELETE for one kind of definition. */
export function catalogRoutes<Definition>(catalog: Catalog<Definition>): Route[] {
  const { kind } = catalog;
  const show = ({ name, definition }: Entry<Definition>) => ({ name, ...kind.show(definition) });
  const all = `/v1/${kind.plural}` as const;
  const one = `${all}/:name` as const;

  return [
    route("GET", all, async ({ env, grant }) =>
      Response.json({ [kind.plural]: (await catalog.listFor(env, grant)).map(show) }),
    ),

    route("GET", one, async ({ env, params }) => {
      await catalog.reload(env, params.name);
      return catalog.use(env, params.name, async (entry) =>
        Response.json({ ...show(entry), ...(await kind.describe?.(env, entry)) }),
      );
    }),

    route("PUT", one, async (call) => {
      const { entry, created } = await catalog.put(
        call.env,
        call.params.name,
        await readJson(call),
        call.grant,
      );
      return Response.json(show(entry), { status: created ? 201 : 200 });
    }),

    route("DELETE", one, async ({ env, params }) => {
      await catalog.delete(env, params.name);
      return new Response(null, { status: 204 });
    }),
  ];
}
