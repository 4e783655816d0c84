# The function and its log group. Nothing here may read var.api, because an API with an OpenAPI body depends on the function's ARN.

data "aws_partition" "this" {}
data "aws_region" "this" {}
data "aws_caller_identity" "this" {}

locals {
  # AWS provider 6 replaces `name` with `region`, which provider 5 lacks. `try` can choose between them only through a local.
  region_data = data.aws_region.this
  region      = try(local.region_data.region, local.region_data.name)
  partition   = data.aws_partition.this.partition
  account     = data.aws_caller_identity.this.account_id

  log_group_name = var.existing_log_group == null ? one(aws_cloudwatch_log_group.this[*].name) : var.existing_log_group.name

  # Each topic's file lists that topic's error messages. Each topic has its own precondition, because one value that is unknown
  # at plan delays the whole precondition until apply. No message contains a sensitive value, although a condition may read one.
  faults = {
    for topic, messages in {
      package       = local.package_faults
      providers     = local.provider_faults
      keys          = local.key_faults
      addresses     = local.address_faults
      rules         = local.rule_faults
      context       = local.context_faults
      document      = local.document_faults
      secret        = local.secret_faults
      introspection = local.introspection_faults
      endpoint      = local.endpoint_faults
      environment   = local.environment_faults
      size          = local.size_faults
      staging       = local.staging_faults
    } : topic => try(nonsensitive(join("\n", compact(messages))), join("\n", compact(messages)))
  }
}

resource "aws_cloudwatch_log_group" "this" {
  count = var.existing_log_group == null ? 1 : 0

  name              = "/aws/lambda/${var.name}"
  retention_in_days = var.log_retention_days
  kms_key_id        = var.log_kms_key_arn
  tags              = var.tags
}

resource "aws_lambda_function" "this" {
  function_name = var.name
  description   = "Validates OIDC JWTs for API Gateway"
  role          = local.role_arn
  runtime       = "provided.al2023"
  handler       = "bootstrap"
  architectures = [local.architecture]
  publish       = var.staged

  filename          = local.package_file
  source_code_hash  = local.package_hash
  s3_bucket         = try(var.package.s3_bucket, null)
  s3_key            = try(var.package.s3_key, null)
  s3_object_version = try(var.package.s3_object_version, null)

  memory_size                    = var.memory_size
  timeout                        = var.timeout
  reserved_concurrent_executions = var.reserved_concurrency
  layers                         = var.layers
  kms_key_arn                    = var.kms_key_arn
  tags                           = var.tags

  environment {
    variables = local.environment
  }

  # The function writes JSON and applies the log level itself. In JSON mode, Lambda would also filter the lines and drop the metrics.
  logging_config {
    log_format = "Text"
    log_group  = local.log_group_name
  }

  dynamic "vpc_config" {
    for_each = var.vpc[*]
    content {
      subnet_ids         = vpc_config.value.subnet_ids
      security_group_ids = vpc_config.value.security_group_ids
    }
  }

  depends_on = [aws_iam_role_policy.this, aws_iam_role_policy.staged, aws_dynamodb_table.this]

  lifecycle {
    # The gateway's permission in gateway.tf gives the reason.
    create_before_destroy = true

    precondition {
      condition     = local.faults.package == ""
      error_message = local.faults.package
    }
    precondition {
      condition     = local.faults.providers == ""
      error_message = local.faults.providers
    }
    precondition {
      condition     = local.faults.keys == ""
      error_message = local.faults.keys
    }
    precondition {
      condition     = local.faults.addresses == ""
      error_message = local.faults.addresses
    }
    precondition {
      condition     = local.faults.rules == ""
      error_message = local.faults.rules
    }
    precondition {
      condition     = local.faults.context == ""
      error_message = local.faults.context
    }
    precondition {
      condition     = local.faults.document == ""
      error_message = local.faults.document
    }
    precondition {
      condition     = local.faults.secret == ""
      error_message = local.faults.secret
    }
    precondition {
      condition     = local.faults.introspection == ""
      error_message = local.faults.introspection
    }
    precondition {
      condition     = local.faults.endpoint == ""
      error_message = local.faults.endpoint
    }
    precondition {
      condition     = local.faults.environment == ""
      error_message = local.faults.environment
    }
    precondition {
      condition     = local.faults.size == ""
      error_message = local.faults.size
    }
    precondition {
      condition     = local.faults.staging == ""
      error_message = local.faults.staging
    }
  }
}
