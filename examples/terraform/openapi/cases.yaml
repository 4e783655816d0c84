# OPENAPI=@file:openapi.yaml oidc-authorizer test --strict cases.yaml
- name: a customer
  claims: { scope: "orders:read" }
  allow: [GET /orders, GET /me]
  deny: [POST /orders]
  unmatched: [DELETE /orders]
- name: an administrator
  claims: { scope: admin }
  allow: [POST /orders]
- name: a guest
  deny: [GET /orders, GET /me]
