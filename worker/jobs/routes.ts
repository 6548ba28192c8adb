import { catalogRoutes } from "../catalog/routes.ts";
import { readJson } from "../http/options.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { parseJob } from "./definition.ts";
import { refuseAttached } from "./every-topic.ts";
import { jobs } from "./jobs.ts";
import { refuseLoop } from "./loops.ts";
import { askJob } from "./objects.ts";

export const jobRoutes: Route[] = [
  route("POST", "/v1/jobs/:job/pause", (call) => setPaused(call, true)),
  route("POST", "/v1/jobs/:job/resume", (call) => setPaused(call, false)),
  ...catalogRoutes(jobs).map((plain) => (plain.method === "GET" ? plain : guarded(plain))),
];

function setPaused({ env, params }: Call<"job">, isPaused: boolean): Promise<Response> {
  return jobs.use(env, params.job, async (job) => {
    const status = await askJob(env, job, (stub) => stub.setPaused(job, isPaused));
    return Response.json({ name: job.name, ...jobs.kind.show(job.definition), ...status });
  });
}

/** Adds the checks of a PUT or DELETE that the catalog knows too little for. */
function guarded(plain: Route): Route {
  async function handle(call: Call<"name">): Promise<Response> {
    refuseAttached(call.params.name);
    if (plain.method !== "PUT") return plain.handle(call);
    const { request, env, params, basePath } = call;
    const body = await readJson(call);
    const others = (await jobs.list(env)).flatMap(({ name, definition }) =>
      name === params.name ? [] : [definition],
    );
    refuseLoop(parseJob(body), others, new URL(request.url).origin + basePath);
    const again = new Request(request.url, { method: "PUT", body: JSON.stringify(body) });
    return plain.handle({ ...call, request: again });
  }
  return { ...plain, handle };
}
