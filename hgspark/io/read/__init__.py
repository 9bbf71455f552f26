"""From a path to a hypergraph.

`read` is the public function, and these are its steps:

1. `load` lists the input's files, also those in `archives`, and opens each as a `Sample`.
2. `sniff/` tells their format, and that format's module in `formats/` reads them. Tables go on to
   `table/`. The result is a `Loaded` (in `source`): rows of `edge` and `node`, and an account.
3. `transpose` and `declared` adjust those rows, and `names` finds the names of nodes.
4. The rows become a `Hypergraph`, and `report` says in one line what was read.

A text format is a parser from lines to Arrow tables. `scan` runs it on the driver or, for large
files, in Spark (`parallel`). `label_rows`, `number_rows`, `counted_rows`, `objects`, `papers`,
`tagged` and `two_mode` hold what several formats share.
"""
