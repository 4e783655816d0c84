output "authorizer_id" {
  description = "Use this as the `authorizer_id` of methods and routes. It is null if the module creates no authorizer."
  value       = local.authorizer_id

  # A live route that got the authorizer before its permission would answer 500.
  depends_on = [aws_lambda_permission.this]

  # This check reads var.api, so it cannot stand on the function. No other resource exists whenever the check is needed.
  precondition {
    condition     = local.cache_fault == "" || !var.strict
    error_message = "${try(nonsensitive(local.cache_fault), local.cache_fault)}With strict, this stops the plan."
  }
}

output "deployment_trigger" {
  description = "Use this in `aws_api_gateway_deployment.triggers`. It changes when the API must be deployed again."
  value = sha256(jsonencode([
    local.invoke_arn, local.authorizer_id, local.is_token_type, local.identity_sources, local.cache_ttl,
  ]))

  depends_on = [aws_lambda_permission.staged]
}

output "invoke_arn" {
  description = "The authorizer URI. It does not depend on `api`, so an OpenAPI body can use it."
  value       = local.invoke_arn
}

output "openapi_authorizer" {
  description = <<-EOT
    The `x-amazon-apigateway-authorizer` object for an OpenAPI body, under the keys REST and HTTP. It does not depend on `api`.
    Its cache is off if the settings allow no cache.
  EOT
  value       = local.offered_authorizers
}

output "function_name" {
  description = "The function's name."
  value       = aws_lambda_function.this.function_name
}

output "function_arn" {
  description = "The function's ARN."
  value       = aws_lambda_function.this.arn
}

output "alias_name" {
  description = "The alias that the gateway calls. Use it as the `qualifier` of provisioned concurrency. It is null without `staged`."
  value       = one(aws_lambda_alias.this[*].name)
}

output "role_arn" {
  description = "The ARN of the function's role."
  value       = local.role_arn
}

output "role_name" {
  description = "The name of the function's role. Use it to attach a policy of your own."
  value       = var.existing_role == null ? one(aws_iam_role.this[*].name) : regex("[^/]*$", var.existing_role.arn)
}

output "log_group_name" {
  description = "The name of the function's log group."
  value       = local.log_group_name
}

output "alarm_arn" {
  description = "The ARN of the alarm on failed calls. It is null without `alarm`."
  value       = one(aws_cloudwatch_metric_alarm.this[*].arn)
}
