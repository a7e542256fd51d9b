"""Runs a command on a terminal of its own, and exits with its status.

on-terminal.py stay COMMAND...      passes on what the command prints
on-terminal.py hang-up COMMAND...   closes the terminal as soon as the command prints anything
"""
import os
import pty
import sys

how, *command = sys.argv[1:]
pid, terminal = pty.fork()
if pid == 0:
    os.execvp(command[0], command)
try:
    while text := os.read(terminal, 4096):
        sys.stdout.buffer.write(text)
        if how == "hang-up":
            os.close(terminal)
            break
except OSError:
    pass  # Linux reports the end of a terminal's output as an error.
status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
sys.exit(status if status >= 0 else 128 - status)
