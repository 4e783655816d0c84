# What scripts/end-to-end.sh deploys: one API for each entry below, each with its own call of the module.

locals {
  stage = "test"

  rules     = [{ route = "GET /orders/*" }, { route = "GET /orders/audit", scopes = ["audit"] }, { route = "GET /me" }]
  own_rules = concat(local.rules, [{ route = "GET /users/{user}", cel = "request.params.user == claims.sub" }])

  # The gateway and the rules might choose differently between these routes.
  close_routes = { "GET /files" = [], "GET /files/{path+}" = ["admin"], "GET /public/{proxy+}" = [], "GET /{tenant}/secrets" = ["admin"] }
  close_rules  = [for route, scopes in local.close_routes : { route = route, scopes = scopes }]

  tenant_cel = "request.headers['x-tenant'] in claims.tenants && ['0.0.0.0/0', '::/0'].exists(n, cidr(n).containsIP(request.sourceIp))"
  fact_rules = [{ route = "GET /me", cel = local.tenant_cel }]

  sender_rules = [{ route = "GET /me", cel = "request.headers['x-from'] == claims.sub" }]

  all_apis = {
    Rest            = { type = "REST", route_rules = local.rules }
    RestOpen        = { type = "REST", route_rules = local.rules, has_allowing_policy = true }
    Rest401         = { type = "REST", invalid_token_status = 401 }
    RestOwn         = { type = "REST", route_rules = local.own_rules }
    RestOwnUncached = { type = "REST", route_rules = local.own_rules, cache_ttl = 0 }
    RestBound       = { type = "REST", cache_ttl = 0, takes_opaque_and_bound = true }
    RestDocument    = { type = "REST", cache_ttl = 0, openapi = file("openapi.yaml") }
    RestFacts       = { type = "REST", route_rules = local.fact_rules, request_facts = ["header:X-Tenant", "sourceIp"] }
    Http            = { type = "HTTP", route_rules = local.rules }
    Http401         = { type = "HTTP", invalid_token_status = 401, cache_ttl = 0 }
    HttpOwn         = { type = "HTTP", route_rules = concat(local.own_rules, local.close_rules) }
    HttpBound       = { type = "HTTP", cache_ttl = 0, takes_opaque_and_bound = true }
    HttpDocument    = { type = "HTTP", cache_ttl = 0, openapi = file("openapi.yaml") }
    HttpFacts       = { type = "HTTP", route_rules = local.fact_rules, request_facts = ["header:X-Tenant", "sourceIp", "host"] }
    HttpTwoFacts    = { type = "HTTP", route_rules = local.sender_rules, request_facts = ["header:X-From", "header:X-To"] }
    HttpCognito     = { type = "HTTP", cache_ttl = 0 }
    Socket          = { type = "WEBSOCKET", token_sources = ["header:Sec-WebSocket-Protocol"] }
    Socket401       = { type = "WEBSOCKET", token_sources = ["header:Sec-WebSocket-Protocol"], invalid_token_status = 401 }
  }

  apis = { for name in coalesce(var.only, keys(local.all_apis)) : name => local.all_apis[name] }

  gateways = merge(aws_api_gateway_rest_api.this, aws_apigatewayv2_api.this)
  urls     = { for name, gateway in local.gateways : name => format(var.stage_url, gateway.id, local.stage) }

  # This address belongs to the run, and has no key set.
  wrong_keys = var.has_wrong_keys ? "${local.introspection_uri}/keys" : null
  secret_arn = "${aws_secretsmanager_secret_version.client.secret_id}${var.has_wrong_secret ? "x" : ""}"

  takes_opaque_and_bound = { for name, api in local.apis : name => try(api.takes_opaque_and_bound, false) }
}

module "authorizer" {
  for_each = local.apis

  source       = "../../../terraform"
  name         = "${var.prefix}-${each.key}"
  api          = { type = each.value.type, id = local.gateways[each.key].id }
  package      = { file = var.zip }
  architecture = var.architecture

  staged                 = var.staged
  strict                 = var.strict
  role_path              = var.role_path
  ignore_provider_outage = var.ignore_provider_outage
  token_validation_cel   = var.cel
  openapi_scopes         = var.has_idle_setting ? "any" : null

  accepted_issuers    = [each.key == "HttpCognito" ? local.pool_issuer : var.issuer]
  accepted_audiences  = each.key == "HttpCognito" ? null : [var.audience]
  accepted_client_ids = each.key == "HttpCognito" ? [aws_cognito_user_pool_client.this.id] : null
  jwks_uri            = each.key == "HttpCognito" ? local.pool_keys : local.wrong_keys
  jwks_pre_cached     = each.key == "HttpCognito" || var.has_wrong_keys ? null : var.key_set
  jwks_fetch          = each.key == "HttpCognito" || var.has_wrong_keys
  context_claims      = ["team"]

  route_rules          = try(each.value.route_rules, var.route_rules)
  policy_scope         = var.route_rules == null ? null : "request"
  request_facts        = try(each.value.request_facts, null)
  openapi              = try(each.value.openapi, null)
  allow_anonymous      = can(each.value.openapi)
  cache_ttl            = try(each.value.cache_ttl, null)
  invalid_token_status = try(each.value.invalid_token_status, null)
  token_sources        = try(each.value.token_sources, null)

  introspect                  = local.takes_opaque_and_bound[each.key] ? "opaque" : each.key == "HttpCognito" ? "cognito" : null
  introspection_uri           = local.takes_opaque_and_bound[each.key] ? local.introspection_uri : null
  introspection_client_id     = local.takes_opaque_and_bound[each.key] ? "api" : null
  introspection_client_secret = local.takes_opaque_and_bound[each.key] ? "${local.secret_arn}:api::" : null
  token_binding               = local.takes_opaque_and_bound[each.key] ? "if_bound" : null
  public_urls                 = local.takes_opaque_and_bound[each.key] ? [local.urls[each.key]] : null
  create_dpop_replay_table    = local.takes_opaque_and_bound[each.key]
}

output "urls" {
  value = local.urls
}

output "ids" {
  value = { for name, gateway in local.gateways : name => gateway.id }
}

output "roles" {
  value = { for name, authorizer in module.authorizer : name => authorizer.role_name }
}

output "secret" {
  value = aws_secretsmanager_secret.client.arn
}
