mock_provider "aws" {
  mock_data "aws_partition" {
    defaults = { partition = "aws-cn" }
  }
  mock_data "aws_region" {
    defaults = { name = "cn-north-1", region = "cn-north-1" }
  }
  mock_data "aws_caller_identity" {
    defaults = { account_id = "123456789012" }
  }
  mock_resource "aws_iam_role" {
    defaults = { arn = "arn:aws-cn:iam::123456789012:role/orders" }
  }
}

run "no_api" {

  assert {
    condition     = length(aws_lambda_permission.this) == 0 && output.authorizer_id == null
    error_message = "Without an API, nobody may invoke the function."
  }
}

# These two applies make a state in which the table has inherited create_before_destroy from the function alone.
run "without_a_table" {
  variables {
    api           = { type = "HTTP", id = "a1b2c3", create_authorizer = false }
    token_binding = "required"
  }
}

run "with_a_table" {
  variables {
    api                      = { type = "HTTP", id = "a1b2c3", create_authorizer = false }
    token_binding            = "required"
    create_dpop_replay_table = true
  }
}

run "the_api_and_the_table_can_go_together" {
  assert {
    condition     = length(aws_lambda_permission.this) + length(aws_dynamodb_table.this) == 0
    error_message = "One apply must remove both, without a cycle."
  }
}

run "rest_token" {
  variables { api = { type = "REST", id = "a1b2c3" } }

  assert {
    condition = (
      [
        aws_api_gateway_authorizer.this[0].type,
        aws_api_gateway_authorizer.this[0].identity_source,
        aws_api_gateway_authorizer.this[0].authorizer_result_ttl_in_seconds
      ] ==
      ["TOKEN", "method.request.header.Authorization", 300]
    )
    error_message = "The cache key must be the token that is checked."
  }

  assert {
    condition = (
      aws_lambda_permission.this[0].source_arn ==
      "arn:aws-cn:execute-api:cn-north-1:123456789012:a1b2c3/authorizers/${aws_api_gateway_authorizer.this[0].id}"
    )
    error_message = "Only this authorizer may invoke the function."
  }

  assert {
    condition = (
      output.authorizer_id == aws_api_gateway_authorizer.this[0].id &&
      aws_api_gateway_authorizer.this[0].authorizer_uri == output.invoke_arn &&
      length(aws_apigatewayv2_authorizer.this) == 0
    )
    error_message = "A REST API gets one REST authorizer, which calls the function."
  }
}

run "rest_cookie" {
  variables {
    api = { type = "REST", id = "a1b2c3" }
    # OpenTofu knows `run` in variables, but not in assertions.
    tags = { earlier_trigger = run.rest_token.deployment_trigger }

    token_sources = ["cookie:app.*.accessToken"]
  }

  assert {
    condition = (
      [
        aws_api_gateway_authorizer.this[0].type,
        aws_api_gateway_authorizer.this[0].identity_source,
        aws_api_gateway_authorizer.this[0].authorizer_result_ttl_in_seconds
      ] ==
      ["REQUEST", "method.request.header.Cookie", 300]
    )
    error_message = "The cache key must be the token that is checked."
  }

  assert {
    condition     = output.deployment_trigger != var.tags.earlier_trigger
    error_message = "A changed authorizer must deploy the API again."
  }
}

run "rest_header" {
  variables {
    api           = { type = "REST", id = "a1b2c3" }
    token_sources = ["header:X-Token"]
    cache_ttl     = 60
  }

  assert {
    condition = (
      [
        aws_api_gateway_authorizer.this[0].type,
        aws_api_gateway_authorizer.this[0].identity_source,
        aws_api_gateway_authorizer.this[0].authorizer_result_ttl_in_seconds
      ] ==
      ["REQUEST", "method.request.header.X-Token", 60]
    )
    error_message = "The cache key must be the token that is checked."
  }
}

run "rest_several_sources" {
  variables {
    api           = { type = "REST", id = "a1b2c3" }
    token_sources = ["header:Authorization", "cookie:id"]
    cache_ttl     = 0
  }

  assert {
    condition = (
      [
        aws_api_gateway_authorizer.this[0].type,
        aws_api_gateway_authorizer.this[0].identity_source,
        aws_api_gateway_authorizer.this[0].authorizer_result_ttl_in_seconds
      ] ==
      ["REQUEST", "context.httpMethod", 0]
    )
    error_message = "The cache key must be the token that is checked."
  }
}

run "openapi" {
  variables { api = { type = "REST", id = "a1b2c3", create_authorizer = false } }

  assert {
    condition = (
      output.authorizer_id == null &&
      aws_lambda_permission.this[0].source_arn ==
      "arn:aws-cn:execute-api:cn-north-1:123456789012:a1b2c3/authorizers/*"
    )
    error_message = "The API's own authorizer must be able to invoke the function."
  }
}

run "http" {
  variables { api = { type = "HTTP", id = "a1b2c3" } }

  assert {
    condition     = join(",", aws_apigatewayv2_authorizer.this[0].identity_sources) == "$request.header.Authorization"
    error_message = "The cache key must be the token that is checked."
  }

  assert {
    condition = (
      [
        aws_apigatewayv2_authorizer.this[0].authorizer_payload_format_version,
        aws_apigatewayv2_authorizer.this[0].enable_simple_responses,
        aws_apigatewayv2_authorizer.this[0].authorizer_result_ttl_in_seconds
      ] ==
      ["2.0", false, 300]
    )
    error_message = "An HTTP API must expect a policy, and cache it."
  }

  assert {
    condition = (
      aws_lambda_permission.this[0].source_arn ==
      "arn:aws-cn:execute-api:cn-north-1:123456789012:a1b2c3/authorizers/${aws_apigatewayv2_authorizer.this[0].id}"
    )
    error_message = "Only this authorizer may invoke the function."
  }
}

run "http_query" {
  variables {
    api           = { type = "HTTP", id = "a1b2c3" }
    token_sources = ["query:token"]
  }

  assert {
    condition     = join(",", aws_apigatewayv2_authorizer.this[0].identity_sources) == "$request.querystring.token"
    error_message = "The cache key must be the token that is checked."
  }
}

run "http_401" {
  variables {
    api                  = { type = "HTTP", id = "a1b2c3" }
    invalid_token_status = 401
    cache_ttl            = 0
  }

  assert {
    condition     = join(",", aws_apigatewayv2_authorizer.this[0].identity_sources) == ""
    error_message = "The cache key must be the token that is checked."
  }
}

run "websocket" {
  variables {
    api           = { type = "WEBSOCKET", id = "a1b2c3" }
    token_sources = ["query:token"]
  }

  assert {
    condition     = join(",", aws_apigatewayv2_authorizer.this[0].identity_sources) == "route.request.querystring.token"
    error_message = "The cache key must be the token that is checked."
  }

  assert {
    condition     = aws_apigatewayv2_authorizer.this[0].authorizer_payload_format_version == null
    error_message = "A WebSocket API takes no payload version."
  }
}

run "rest_cannot_cache_several_sources" {
  command = plan
  variables {
    api           = { type = "REST", id = "a1b2c3" }
    token_sources = ["header:Authorization", "cookie:id"]
  }
  expect_failures = [aws_api_gateway_authorizer.this]
}

run "http_cannot_cache_several_sources" {
  command = plan
  variables {
    api           = { type = "HTTP", id = "a1b2c3" }
    token_sources = ["header:Authorization", "cookie:id"]
  }
  expect_failures = [aws_apigatewayv2_authorizer.this]
}

run "http_cannot_cache_with_401" {
  command = plan
  variables {
    api                  = { type = "HTTP", id = "a1b2c3" }
    invalid_token_status = 401
  }
  expect_failures = [aws_apigatewayv2_authorizer.this]
}

run "websocket_takes_no_ttl" {
  command = plan
  variables {
    api       = { type = "WEBSOCKET", id = "a1b2c3" }
    cache_ttl = 300
  }
  expect_failures = [aws_apigatewayv2_authorizer.this]
}

run "rest_with_a_parameter" {
  command = plan
  variables {
    api         = { type = "REST", id = "a1b2c3" }
    route_rules = [{ route = "POST /orders/{id}/cancel" }]
  }

  assert {
    condition = (
      [
        aws_api_gateway_authorizer.this[0].type,
        aws_api_gateway_authorizer.this[0].identity_source,
        aws_lambda_function.this.environment[0].variables.POLICY_SCOPE
      ] ==
      ["REQUEST", "method.request.header.Authorization,context.httpMethod,context.path", "request"]
    )
    error_message = "An answer for one request must be cached under its method and path."
  }
}

run "http_with_a_rule_over_the_request" {
  command = plan
  variables {
    api                  = { type = "HTTP", id = "a1b2c3" }
    token_validation_cel = "request.method == 'GET'"
  }

  assert {
    condition = (
      aws_apigatewayv2_authorizer.this[0].identity_sources ==
      toset(["$request.header.Authorization", "$context.httpMethod", "$context.path"])
    )
    error_message = "An answer for one request must be cached under its method and path."
  }
}

run "request_as_another_word" {
  command = plan
  variables {
    api = { type = "REST", id = "a1b2c3" }
    route_rules = [
      for cel in ["claims.request.path == 'a request.path'", "claims.all(request, request != '')"] :
      { route = "GET /", cel = cel }
    ]
  }

  assert {
    condition = (
      aws_api_gateway_authorizer.this[0].type == "TOKEN" &&
      !contains(keys(aws_lambda_function.this.environment[0].variables), "POLICY_SCOPE")
    )
    error_message = "These expressions do not read the request."
  }
}

run "a_parameter_for_the_whole_stage" {
  command = plan
  variables {
    policy_scope = "stage"
    route_rules  = [{ route = "GET /{id}" }]
  }
  expect_failures = [aws_lambda_function.this]
}

run "a_large_policy_warns" {
  command = plan
  variables {
    api         = { type = "REST", id = "a1b2c3" }
    route_rules = [{ route = "ANY /orders/*" }, { route = "ANY /users/*" }, { route = "ANY /files/*" }, { route = "ANY /teams/*" }]
  }
  expect_failures = [check.policy_size]
}

run "the_same_rules_fit_an_http_api" {
  command = plan
  variables {
    api         = { type = "HTTP", id = "a1b2c3" }
    route_rules = [{ route = "ANY /orders/*" }, { route = "ANY /users/*" }, { route = "ANY /files/*" }, { route = "ANY /teams/*" }]
  }

  assert {
    condition     = local.policy_bytes > 4500 && local.policy_bytes < 6500
    error_message = "A policy for an HTTP API names each route once."
  }
}

run "nested_rules_take_room_only_if_they_can_fail" {
  command = plan
  variables {
    api         = { type = "REST", id = "a1b2c3" }
    route_rules = [for route in ["ANY /*", "ANY /a/*", "ANY /b", "ANY /c", "ANY /d"] : { route = route }]
  }

  assert {
    condition     = local.policy_bytes < 3500
    error_message = "Only the outermost rule counts here."
  }
}

run "rest_with_bound_tokens" {
  command = plan
  variables {
    api           = { type = "REST", id = "a1b2c3" }
    token_binding = "if_bound"
    cache_ttl     = 0
  }

  assert {
    condition     = aws_api_gateway_authorizer.this[0].type == "REQUEST"
    error_message = "A TOKEN authorizer never sees the proof."
  }
}

run "rest_cannot_cache_bound_tokens" {
  command = plan
  variables {
    api           = { type = "REST", id = "a1b2c3" }
    token_binding = "if_bound"
  }
  expect_failures = [aws_api_gateway_authorizer.this]
}

run "http_cannot_cache_bound_tokens" {
  command = plan
  variables {
    api           = { type = "HTTP", id = "a1b2c3" }
    token_binding = "required"
    cache_ttl     = 1
  }
  expect_failures = [aws_apigatewayv2_authorizer.this]
}

run "a_parameter_may_have_text_or_be_greedy" {
  command = plan
  variables { route_rules = [{ route = "GET /reports/v{id}.pdf" }, { route = "ANY /{rest+}" }, { route = "GET /" }] }

  assert {
    condition     = local.environment.POLICY_SCOPE == "request"
    error_message = "A parameter needs the request scope."
  }
}

run "guests_have_no_identity_source" {
  command = plan
  variables {
    api             = { type = "REST", id = "a1b2c3" }
    allow_anonymous = true
    route_rules     = [{ route = "GET /catalog", anonymous = true }, { route = "GET /a", any_scopes = ["a b"], anonymous = false }]
    cache_ttl       = 0
  }

  assert {
    condition     = aws_api_gateway_authorizer.this[0].identity_source == "context.httpMethod" && !local.is_token_type
    error_message = "The gateway would answer a guest 401 by itself."
  }
}

run "guests_exclude_the_cache" {
  command = plan
  variables {
    api             = { type = "HTTP", id = "a1b2c3" }
    allow_anonymous = true
  }
  expect_failures = [aws_apigatewayv2_authorizer.this]
}

run "an_anonymous_rule_needs_the_setting" {
  command = plan
  variables { route_rules = [{ route = "GET /catalog", anonymous = true }] }
  expect_failures = [aws_lambda_function.this]
}
