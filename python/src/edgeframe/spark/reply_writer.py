from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql.datasource import DataSourceArrowWriter, DataSourceStreamArrowWriter, WriterCommitMessage
from pyspark.sql.types import StringType, StructField, StructType

from ..endpoint import Endpoint
from ..errors import invalid_option
from ..packets import packets_of
from .http_structs import is_response
from .options import Options
from .replies import BODY, STATUS


class _ReplySink:
    """Each task posts its own replies. An id names its queue, so it does not matter where a row ended up."""

    def __init__(self, options: Options, schema: StructType) -> None:
        self._endpoint = Endpoint(options.connection(), options.text("replyTo") or "")
        self._servers_id: str = self._endpoint.describe()["idCol"]
        id_field = _column(schema, "idCol", options.text("idCol") or self._servers_id)
        reply = _column(schema, "replyCol", options.text("replyCol") or "reply")
        if not isinstance(id_field.dataType, StringType):
            raise invalid_option("idCol", f'"{id_field.name}" is not the text that a request\'s id is.')
        self._id, self._reply = id_field.name, reply.name
        self._is_response = is_response(reply.dataType)
        self._has_status = isinstance(reply.dataType, StructType) and reply.dataType.names == [STATUS, BODY]

    def write(self, iterator: Iterator[pa.RecordBatch]) -> WriterCommitMessage:
        for batch in iterator:
            self._endpoint.reply(self._servers_id, packets_of(self._rows_of(batch)))
        return WriterCommitMessage()

    def _rows_of(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        # An outer join makes rows that stand for no request.
        if batch[self._id].null_count > 0:
            batch = batch.filter(batch[self._id].is_valid())
        reply = batch[self._reply]
        if self._has_status:
            columns = {"status": pc.struct_field(reply, STATUS), "reply": pc.struct_field(reply, BODY)}
        else:
            columns = {"response" if self._is_response else "reply": reply}
        return pa.record_batch({self._servers_id: batch[self._id], **columns})


class ReplyStreamWriter(_ReplySink, DataSourceStreamArrowWriter):
    pass


class ReplyWriter(_ReplySink, DataSourceArrowWriter):
    """For `foreachBatch`."""


def _column(schema: StructType, option: str, name: str) -> StructField:
    if schema.names.count(name) != 1:
        raise invalid_option(
            option, f'the query needs one column "{name}", and has {", ".join(schema.names)}.'
        )
    return schema[name]
