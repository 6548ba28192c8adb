import { linkTo } from "../links/index.ts";
import type { Assignment, TaskHost, TaskStore } from "../task/store.ts";
import type { Feed } from "./feed.ts";
import { TableFeed } from "./table-feed.ts";
import { TopicFeed } from "./topic-feed.ts";

export function feedOf(host: TaskHost, assignment: Assignment, store: TaskStore): Feed {
  const { start, job } = assignment;
  const { source } = job.definition;
  if ("table" in source && "payload" in start)
    return new TableFeed(host, source, start.payload, assignment, store);
  if ("topic" in source && "topicId" in start)
    return new TopicFeed(linkTo(host, source), start.topicId, assignment, store);
  throw new Error("The task's start is not one of its source.");
}
