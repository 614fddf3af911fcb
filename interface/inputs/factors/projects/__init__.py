"""What other projects mean by their keys, where spellings alone cannot say it.

Each file here knows one project's marks, and rewrites its factors in the keys that all formats
share. Tables without those marks pass unchanged.
"""
