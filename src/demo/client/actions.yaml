sql:
  description: Log in with the credentials received, and run a statement.
  params:
    statement:
      type: string
      description: The SQL to run.
    database:
      type: string
      description: In place of the database that was asked for.
  required: [statement]
