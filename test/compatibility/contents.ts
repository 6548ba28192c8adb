// What the data folders in this directory hold. Add to it for a new format, and change nothing.
export const entry = "test/compatibility/worker.ts";

export const everyType =
  "id INT, flag BOOLEAN, tiny TINYINT, small SMALLINT, big BIGINT, single FLOAT, wide DOUBLE, price DECIMAL(38,2), " +
  "text STRING, bytes BINARY, day DATE, at TIMESTAMP, local TIMESTAMP_NTZ, tags ARRAY<STRING>, " +
  "counts MAP<STRING,INT>, place STRUCT<lat: DOUBLE, name: STRING>";

export const fullRow =
  '{"id":1,"flag":true,"tiny":-128,"small":32767,"big":9223372036854775807,"single":0.1,"wide":"NaN",' +
  '"price":123456789012345678901234567890123456.78,"text":"naïve 🙂","bytes":"AP8=","day":"1969-12-31",' +
  '"at":"2001-01-31T00:47:00.000001Z","local":"2001-01-31T00:47:00.000","tags":["a",null],"counts":{"a":1},' +
  '"place":{"lat":-33.9,"name":null}}';

export const clicks = ["ann", "bob", "cy", "di", "ann", "bob"].map((user, page) => ({ user, page }));

export const producer = { "producer-id": "p", "producer-epoch": "3", "producer-seq": "0" };

/** So far ahead that no alarm set then comes due. */
export const farFuture = "/clock/2200";
