"""From bytes to cells, for any format that is text.

`file` unpacks a file (`compression`), finds its encoding, and gives its lines in chunks. `cells`
finds the separator and splits lines, and `standard_csv` does so faster where they are regular.
`documents` parses JSON and printed Python values, and `xml` XML. `places` adds the file and line
to an error.
"""
