"""The engine that holds the structure nowhere whole: GraphFrames and DataFrames."""
