"""Turns text into records, and finds the wanted fields in each.

`text_input` opens a text, and `detect` chooses its reader: a CSV reader (`csv/`), or the reader of
logs (`log`). A log is read line by line. `dispatch` takes the wrappers off a line (`wrappers`), and
gives the rest to the first format in `registry` that fits it. Each format has a file of its own.

What is written here is the definition. The compiled scanner reads only the lines on which it is
sure to agree.
"""
