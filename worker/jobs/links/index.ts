import type { Sender } from "../../topics/send.ts";
import type { TopicTarget } from "../options.ts";
import type { TopicLink } from "./link.ts";
import { LocalLink } from "./local-link.ts";
import { RemoteLink } from "./remote-link.ts";

export function linkTo(sender: Sender, target: TopicTarget): TopicLink {
  return target.server ? new RemoteLink(sender, target) : new LocalLink(sender, target.topic);
}
