options:
  database:
    type: string
    default: shop
    description: The database to ask for.
  extra-user-roles:
    type: string
    default: ''
    description: The extra roles to ask for.
