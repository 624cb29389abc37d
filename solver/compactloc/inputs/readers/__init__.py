"""One reader for each kind of source. `detect.read_source` chooses among them.

A reader's errors name the place and the cause. The file's name is put in front by `wording.errors_in`.
"""
