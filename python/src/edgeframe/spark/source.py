from pyspark.sql.datasource import DataSource, DataSourceArrowWriter, DataSourceStreamArrowWriter
from pyspark.sql.types import StructType

from ..errors import EdgeframeError
from . import options as uses
from .options import Options
from .reply_writer import ReplyStreamWriter, ReplyWriter
from .request_reader import RequestReader, requests_schema
from .topic_reader import TopicReader, TopicScan, topic_schema
from .topic_stream import TopicStreamReader
from .topic_writer import TopicStreamWriter, TopicWriter


class EdgeframeDataSource(DataSource):
    """The format `edgeframe`. It picks a reader or a writer by the options."""

    @classmethod
    def name(cls) -> str:
        return "edgeframe"

    def schema(self) -> StructType:
        options = Options(self.options)
        return requests_schema(options) if "endpoint" in options else topic_schema(options)

    def reader(self, schema: StructType) -> TopicReader:
        options = Options(self.options).only(uses.BATCH, "a batch read")
        return TopicReader(TopicScan.plan(options, schema), options.text("since"), options.text("until"))

    def writer(self, schema: StructType, overwrite: bool) -> DataSourceArrowWriter:
        options = Options(self.options)
        if "replyTo" in options:
            return ReplyWriter(options.only(uses.REPLIES, "replies"), schema)
        _refuse_overwrite(overwrite)
        return TopicWriter(options.only(uses.BATCH, "a batch write"), schema)

    def streamReader(self, schema: StructType) -> RequestReader | TopicStreamReader:
        options = Options(self.options)
        if "endpoint" in options:
            return RequestReader(options.only(uses.REQUESTS, "a stream of requests"), schema)
        options.only(uses.STREAM_FROM_TOPIC, "a stream from a topic")
        return TopicStreamReader(TopicScan.plan(options, schema), options)

    def streamWriter(self, schema: StructType, overwrite: bool) -> DataSourceStreamArrowWriter:
        options = Options(self.options)
        if "replyTo" in options:
            return ReplyStreamWriter(options.only(uses.REPLIES, "replies"), schema)
        _refuse_overwrite(overwrite)
        return TopicStreamWriter(options.only(uses.STREAM_TO_TOPIC, "a stream to a topic"), schema)


def _refuse_overwrite(overwrite: bool) -> None:
    if overwrite:
        detail = 'A topic\'s rows cannot be replaced. Write in the mode "append", or "update" in a stream.'
        raise EdgeframeError("invalid_option", detail)
