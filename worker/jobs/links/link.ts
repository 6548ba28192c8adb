import type { StructType } from "../../../schema/index.ts";
import type { Batch } from "../../../wasm/index.ts";
import type { Range } from "../../log/log.ts";
import type { Producer } from "../../log/producers.ts";
import { JobFailure } from "../setbacks.ts";

/** What a job needs of a topic's definition. */
export interface TopicFacts {
  readonly id: string;
  readonly schema: StructType;
  readonly partitions: number;
  readonly key: string | undefined;
  readonly unknownFields: "error" | "ignore";
}

/** A place in one creation of a topic. */
export interface Place {
  readonly id: string;
  readonly partition: number;
  readonly offset: number;
}

/** A topic, on this deployment or on another. */
export interface TopicLink {
  /** Such as `topic "clicks"`. */
  readonly label: string;
  /** Up to a few seconds old, unless `fresh`. */
  find(fresh?: boolean): Promise<TopicFacts | undefined>;
  create(options: Pick<TopicFacts, "schema" | "partitions" | "key">): Promise<void>;
  /** What each partition holds. */
  extents(): Promise<Range[]>;
  end(partition: number): Promise<number>;
  /** About a mebibyte from a place, or nothing at the end. Throws `rows_expired` below retention. */
  read(place: Place): Promise<Batch[]>;
  append(topic: TopicFacts, partition: number, batch: Batch, producer: Producer): Promise<void>;
  /** Has a task woken once there are rows at a place, and is false if there already are. Only here, not elsewhere. */
  sleep?(place: Place, task: string): Promise<boolean>;
}

export function sourceGone({ label }: TopicLink): JobFailure {
  return new JobFailure(`The ${label} that this job was reading has been deleted. Delete the job too.`);
}
