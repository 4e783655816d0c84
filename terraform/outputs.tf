output "authorizer_id" {
  description = "For the `authorizer_id` of methods and routes. Null when the module makes no authorizer."
  value       = local.authorizer_id

  # A live route that got the authorizer before its permission would answer 500.
  depends_on = [aws_lambda_permission.this]
}

output "deployment_trigger" {
  description = "For `aws_api_gateway_deployment.triggers`: it changes when the API must be deployed again."
  value = sha256(jsonencode([
    local.invoke_arn, local.authorizer_id, local.is_token_type, local.identity_sources, local.cache_ttl,
  ]))

  depends_on = [aws_lambda_permission.staged]
}

output "invoke_arn" {
  description = "The authorizer URI. It does not depend on `api`, so an OpenAPI body can use it."
  value       = local.invoke_arn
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
  description = "With `staged`, the alias that the gateway calls, as the `qualifier` of provisioned concurrency. Otherwise null."
  value       = one(aws_lambda_alias.this[*].name)
}

output "role_arn" {
  description = "The function's role."
  value       = local.role_arn
}

output "role_name" {
  description = "The role's name, for a policy of your own."
  value       = var.existing_role == null ? one(aws_iam_role.this[*].name) : regex("[^/]*$", var.existing_role.arn)
}

output "log_group_name" {
  description = "The function's log group."
  value       = local.log_group_name
}

output "alarm_arn" {
  description = "The alarm on calls that fail, or null."
  value       = one(aws_cloudwatch_metric_alarm.this[*].arn)
}
