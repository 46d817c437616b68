"""The child process that holds the CAD kernel, Open CASCADE. Nothing else imports this folder."""
