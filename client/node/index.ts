// `edgeframe/node`: what joins pipelines to files and to a server.
export { type ExecutorOptions, runExecutor } from "./executor.ts";
export { type FileSinkOptions, type FileSourceOptions, fileSink, fileSource, type Sink } from "./files.ts";
export { type TopicSourceOptions, tableSource, topicSink, topicSource } from "./topics.ts";
