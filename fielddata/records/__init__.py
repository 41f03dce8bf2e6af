"""From cells to units and claims: the one reading of columns that every command shares.

A command reads a user's table in four steps.

    choices = TableChoices.of(columns, where, roles=["sold", "count", "warranty"], all_rows=all_rows)
    (sales,) = understand([open_table(path, reading)], choices)
    cover = sales.lengths("warranty", nothing_is_zero=True).in_unit("year", plausible=WARRANTIES)
    understood = Understood(units=len(sales.table), tables=[sales.summary()])

1. `TableChoices` (choices.py) holds what the user said: `columns={role: name}`, `where=` and `all_rows=`.
2. `understand` (understanding.py) leaves out the rows that are no data (screening.py), and gives each role
   its column. A `Role` (roles.py) names the ideas that its header must express (headers.py) and the
   cells that it must hold (contents.py). `ROLES` has the common ones, and a command may bring its own.
3. The command reads the columns, lengths through lengths.py, and tests its reading against the columns that
   are `unused`. Where real doubt is left it raises a `Question` (questions.py), and never just a note.
4. It prints `Understood.lines()` (summary.py) first, and puts `as_table()` in its JSON under "understood".

The other modules are the further steps of `fit`, from pooling.py to sampling.py.
"""
