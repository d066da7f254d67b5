"""What every route shares: the access check, one transaction per request, forms, pages and problem documents."""
