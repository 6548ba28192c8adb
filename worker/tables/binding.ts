import { EdgeframeError } from "../../schema/index.ts";

/** The binding of a name, which is only known to be there once a request brings `env`. */
export function bindingOf<Binding>(env: object, name: string, section: string): Binding {
  const binding: Binding | undefined = Reflect.get(env, name);
  if (binding) return binding;
  const detail = `The table needs the binding ${name}. Add it to wrangler.toml, under [[${section}]].`;
  throw new EdgeframeError("not_configured", detail);
}
