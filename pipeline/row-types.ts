// How stages change the type of a row.

/** Shows in an editor as one object type. */
export type Flat<Row> = { [Name in keyof Row]: Row[Name] } & {};

export type With<Row, Added> = Flat<Omit<Row, keyof Added> & Added>;

export type Nullable<Row> = { [Name in keyof Row]: Row[Name] | null };

export type Element<List> = unknown extends List
  ? unknown
  : List extends readonly (infer Item)[]
    ? Item
    : List extends Map<infer Key, infer Value>
      ? { key: Key; value: Value }
      : never;
