# The REST APIs, with every path behind the authorizer.

locals {
  rest_apis = { for name, api in local.apis : name => api if api.type == "REST" }

  allowing_policy = jsonencode({
    Version   = "2012-10-17"
    Statement = [{ Effect = "Allow", Principal = "*", Action = "execute-api:Invoke", Resource = "execute-api:/*" }]
  })
}

resource "aws_api_gateway_rest_api" "this" {
  for_each = local.rest_apis

  name   = "${var.prefix}-${each.key}"
  policy = try(each.value.has_allowing_policy, false) ? local.allowing_policy : null

  endpoint_configuration {
    types = ["REGIONAL"]
  }
}

resource "aws_api_gateway_resource" "this" {
  for_each = aws_api_gateway_rest_api.this

  rest_api_id = each.value.id
  parent_id   = each.value.root_resource_id
  path_part   = "{proxy+}"
}

resource "aws_api_gateway_method" "this" {
  for_each = aws_api_gateway_resource.this

  rest_api_id   = each.value.rest_api_id
  resource_id   = each.value.id
  http_method   = "ANY"
  authorization = "CUSTOM"
  authorizer_id = module.authorizer[each.key].authorizer_id
}

resource "aws_api_gateway_integration" "this" {
  for_each = aws_api_gateway_method.this

  rest_api_id             = each.value.rest_api_id
  resource_id             = each.value.resource_id
  http_method             = each.value.http_method
  type                    = "AWS_PROXY"
  integration_http_method = "POST"
  uri                     = aws_lambda_function.backend.invoke_arn
}

resource "aws_api_gateway_deployment" "this" {
  for_each = aws_api_gateway_integration.this

  rest_api_id = each.value.rest_api_id
  triggers    = { authorizer = module.authorizer[each.key].deployment_trigger }

  depends_on = [aws_api_gateway_integration.expiring]

  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_api_gateway_stage" "this" {
  for_each = aws_api_gateway_deployment.this

  rest_api_id   = each.value.rest_api_id
  deployment_id = each.value.id
  stage_name    = local.stage
}
