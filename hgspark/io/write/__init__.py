"""Write results and hypergraphs to files, folders and catalogue tables.

A destination is checked before the work starts, and replaced only once the new content is whole,
so a failed run leaves the previous result. A manifest records how each result was made.

Start at `results` for the table that a command returns, or at `write` for a hypergraph.

- One file: `atomic` replaces it, and `batches` streams the rows to the driver. `encoders` (CSV,
  JSON, Parquet), `hif`, `lines`, `numbered` (hMETIS, Matrix Market), `two_mode` (GraphML, GEXF)
  and `workbook` make the bytes.
- A folder of Parquet parts, or of a report's pages: `folder`.
- A table in Spark's catalogue: `catalog_table` checks it against `table_description`, and hands it
  to `file_table` (Spark's own tables, Hive) or `transactional_table` (Iceberg, Delta).
"""
