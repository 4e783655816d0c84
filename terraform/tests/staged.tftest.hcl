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
  mock_resource "aws_lambda_function" {
    defaults = { version = "7" }
  }
  mock_resource "aws_lambda_alias" {
    defaults = { invoke_arn = "arn:aws-cn:apigateway:cn-north-1:lambda:path/2015-03-31/functions/orders:live/invocations" }
  }
  mock_resource "aws_iam_role" {
    defaults = { arn = "arn:aws-cn:iam::123456789012:role/orders" }
  }
}

run "off_by_default" {
  command = plan

  assert {
    condition     = !aws_lambda_function.this.publish && length(aws_lambda_alias.this) + length(aws_iam_role_policy.staged) == 0
    error_message = "A released configuration plans as before."
  }
}

run "the_gateway_calls_the_version_that_was_checked" {
  variables {
    staged = true
    api    = { type = "HTTP", id = "a1b2c3" }
  }

  assert {
    condition     = aws_lambda_invocation.this[0].qualifier == "7" && aws_lambda_alias.this[0].function_version == "7"
    error_message = "The published version is checked, and the alias names it."
  }

  assert {
    condition = (
      distinct([
        output.invoke_arn, aws_apigatewayv2_authorizer.this[0].authorizer_uri, aws_lambda_alias.this[0].invoke_arn
      ]) ==
      tolist([output.invoke_arn])
    )
    error_message = "The gateway calls the alias."
  }

  assert {
    condition = (
      aws_lambda_permission.staged[0].qualifier == "live" &&
      endswith(aws_lambda_permission.staged[0].source_arn, ":a1b2c3/authorizers/*")
    )
    error_message = "Only this API's authorizers may call the alias."
  }

  assert {
    condition     = output.role_name == aws_iam_role.this[0].name && output.alias_name == "live"
    error_message = "The names of the role and of the alias are outputs."
  }
}

run "the_event_has_no_flag_by_default" {
  command = plan
  variables { staged = true }

  assert {
    condition     = join(",", keys(jsondecode(aws_lambda_invocation.this[0].input))) == "oidcAuthorizer,settingsSha256,wholeDocument"
    error_message = "Another member would make every existing deployment run its self-check again."
  }
}

run "an_outage_is_ignored_with_a_warning" {
  command = plan
  variables {
    staged                 = true
    ignore_provider_outage = true
  }
  expect_failures = [check.ignore_provider_outage]

  assert {
    condition     = jsondecode(aws_lambda_invocation.this[0].input).ignoreProviderOutage == true
    error_message = "The self-check must be told to ignore an outage."
  }
}

run "strict_mode_is_in_the_event" {
  command = plan
  variables {
    staged        = true
    strict        = true
    api           = { type = "HTTP", id = "a1b2c3" }
    request_facts = ["host"]
  }

  assert {
    condition     = jsondecode(aws_lambda_invocation.this[0].input).strict == true
    error_message = "The self-check must be told to fail on a warning."
  }
}

run "strict_mode_needs_a_staged_apply" {
  command = plan
  variables { strict = true }
  expect_failures = [aws_lambda_function.this]
}

run "the_revision_gives_way_to_settings_that_fill_the_environment" {
  command = plan
  variables {
    staged      = true
    environment = { FILLER = format("%03960d", 0) }
  }

  assert {
    condition     = length(jsonencode(local.environment)) <= 4096 && length(jsonencode(local.environment)) > 4096 - 46
    error_message = "Settings that fit without the revision must still fit."
  }
}
