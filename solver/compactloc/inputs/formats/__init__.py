"""One module for each format, and nothing else. `detect.read_source` chooses among them.

A reader's errors name the place and the cause. The file's name is put in front by `messages.errors_in`.
"""
