# One path of the API `Rest`, behind backend.py as an authorizer whose cached policy has a date.

resource "aws_api_gateway_authorizer" "expiring" {
  for_each = { for name, api in aws_api_gateway_rest_api.this : name => api if name == "Rest" }

  name           = "expiring"
  rest_api_id    = each.value.id
  authorizer_uri = aws_lambda_function.backend.invoke_arn
}

resource "aws_api_gateway_resource" "expiring" {
  for_each = aws_api_gateway_authorizer.expiring

  rest_api_id = each.value.rest_api_id
  parent_id   = aws_api_gateway_rest_api.this[each.key].root_resource_id
  path_part   = "expiring"
}

resource "aws_api_gateway_method" "expiring" {
  for_each = aws_api_gateway_resource.expiring

  rest_api_id   = each.value.rest_api_id
  resource_id   = each.value.id
  http_method   = "GET"
  authorization = "CUSTOM"
  authorizer_id = aws_api_gateway_authorizer.expiring[each.key].id
}

resource "aws_api_gateway_integration" "expiring" {
  for_each = aws_api_gateway_method.expiring

  rest_api_id             = each.value.rest_api_id
  resource_id             = each.value.resource_id
  http_method             = each.value.http_method
  type                    = "AWS_PROXY"
  integration_http_method = "POST"
  uri                     = aws_lambda_function.backend.invoke_arn
}
