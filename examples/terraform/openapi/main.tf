# One OpenAPI document defines the REST API, its authorizer and who may call what. cases.yaml tests that.
# The keys are given at deploy.

module "authorizer" {
  source             = "../../../terraform"
  name               = "example-openapi-authorizer"
  api                = { type = "REST", id = aws_api_gateway_rest_api.this.id, create_authorizer = false }
  staged             = true
  strict             = true
  accepted_issuers   = [var.issuer]
  accepted_audiences = [var.audience]

  # The placeholders stay unfilled. They are in parts that the function does not read, and one is the module's own output.
  openapi = file("${path.module}/openapi.yaml")

  # A cold start waits for nobody, and a key that is not here is still fetched. The cost: every cold start
  # trusts these keys afresh, even one that the provider has withdrawn, until you apply again.
  jwks_pre_cached = var.keys
}

module "backend" {
  source        = "../backend"
  name          = "example-openapi-backend"
  execution_arn = aws_api_gateway_rest_api.this.execution_arn
}

locals {
  document = yamldecode(templatefile("${path.module}/openapi.yaml", {
    openapi_authorizer = jsonencode(module.authorizer.openapi_authorizer.REST)
    backend_uri        = module.backend.invoke_arn
  }))

  # The gateway takes one alternative and no scopes for a Lambda authorizer, so it is told only to call ours on every operation.
  operations = ["get", "put", "post", "delete", "options", "head", "patch", "x-amazon-apigateway-any-method"]
  paths_for_the_gateway = {
    for path, item in local.document.paths : path => merge(item, {
      for method, operation in item : method => merge(operation, { security = [{ oidc = [] }] }) if contains(local.operations, method)
    })
  }
}

resource "aws_api_gateway_rest_api" "this" {
  name             = "example-openapi"
  body             = jsonencode(merge(local.document, { paths = local.paths_for_the_gateway }))
  fail_on_warnings = true
}

resource "aws_api_gateway_deployment" "this" {
  rest_api_id = aws_api_gateway_rest_api.this.id
  triggers    = { body = sha256(aws_api_gateway_rest_api.this.body), authorizer = module.authorizer.deployment_trigger }

  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_api_gateway_stage" "this" {
  rest_api_id   = aws_api_gateway_rest_api.this.id
  deployment_id = aws_api_gateway_deployment.this.id
  stage_name    = "prod"
}

output "try_it" {
  value = "curl -i -H \"Authorization: Bearer $TOKEN\" ${aws_api_gateway_stage.this.invoke_url}/me"
}
