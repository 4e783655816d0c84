openapi: 3.0.1
info:
  title: example-openapi
  version: "1"
paths:
  /orders:
    get:
      security:
        - oidc: [orders:read]
      responses: &responses
        "200":
          description: Who the caller is.
      x-amazon-apigateway-integration: &backend
        type: aws_proxy
        httpMethod: POST
        uri: ${backend_uri}
    post:
      security:
        - oidc: [orders:write]
        - oidc: [admin]
      responses: *responses
      x-amazon-apigateway-integration: *backend
  /me:
    get:
      security:
        - oidc: []
      responses: *responses
      x-amazon-apigateway-integration: *backend
components:
  securitySchemes:
    oidc:
      type: apiKey
      in: header
      # The importer wants this name where there are several identity sources.
      name: Unused
      x-amazon-apigateway-authtype: custom
      # The module fills in the type, the address and the cache key. It knows the placeholder by its name.
      x-amazon-apigateway-authorizer: ${openapi_authorizer}
