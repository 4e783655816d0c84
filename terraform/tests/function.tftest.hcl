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

override_module {
  target = module.release
  outputs = {
    zips = {
      arm64 = {
        path = "tests/package.txt", sha256 = "bdb0b168438ae84a4c987428b045f3f8069d0b1207c9641c80a3704653250843"
      }
    }
  }
}

# These runs deploy the release, so they leave out the package of terraform.tfvars.
variables { package = null }

run "defaults" {

  assert {
    condition = (
      [
        aws_lambda_function.this.architectures[0],
        aws_lambda_function.this.memory_size,
        aws_lambda_function.this.runtime,
        aws_lambda_function.this.filename
      ] ==
      ["arm64", 128, "provided.al2023", "tests/package.txt"]
    )
    error_message = "The default is the smallest arm64 function, from the release."
  }

  assert {
    condition     = aws_lambda_function.this.source_code_hash == filebase64sha256("tests/package.txt")
    error_message = "A new zip must update the function."
  }

  assert {
    condition = (
      keys(aws_lambda_function.this.environment[0].variables) ==
      tolist(["ACCEPTED_AUDIENCES", "ACCEPTED_ISSUERS", "TOKEN_SOURCES"])
    )
    error_message = "Unset settings are left out."
  }

  assert {
    condition = jsondecode(aws_iam_role_policy.this[0].policy).Statement == [{
      Sid      = "WriteOwnLogs"
      Effect   = "Allow"
      Action   = ["logs:CreateLogStream", "logs:PutLogEvents"]
      Resource = "arn:aws-cn:logs:cn-north-1:123456789012:log-group:/aws/lambda/orders:*"
    }]
    error_message = "The role may write to its own log group and nothing else."
  }

  assert {
    condition     = output.alarm_arn == null
    error_message = "The alarm is optional."
  }
}

run "every_setting" {
  command = plan
  variables {
    jwks_uri             = "https://issuer.example/jwks"
    accepted_audiences   = ["a", "b"]
    accepted_client_ids  = ["c"]
    accepted_algorithms  = ["ES256"]
    clock_skew           = 0
    required_scopes      = ["read"]
    token_validation_cel = "claims.a && claims.b"
    route_rules = [
      { route = "$connect" },
      { route = "GET /a/*", scopes = ["s"], cel = null },
      { route = "ANY /", cel = "true" }
    ]
    invalid_token_status        = 401
    principal_id_claims         = ["email", "sub"]
    default_principal_id        = "nobody"
    context_claims              = ["email", "roles=/realm_access/roles", "org=https://a.example/org"]
    forward_all_claims          = false
    usage_key_claim             = "azp"
    min_refresh_rate            = 60
    jwks_max_age                = 3600
    jwks_fetch_timeout          = 1.5
    jwks_pre_cached_file_path   = "/opt/keys.json"
    jwks_ca_bundle              = "/opt/ca.pem"
    jwks_allow_http             = true
    https_proxy                 = "http://proxy.example:3128"
    no_proxy                    = ["a.example"]
    log_level                   = "WARN"
    require_kid                 = false
    require_bearer_scheme       = false
    jwks_fetch                  = true
    accepted_tenants            = ["red", "blue"]
    policy_scope                = "stage"
    introspect                  = "all"
    introspection_uri           = "https://issuer.example/ask"
    introspection_issuer        = "https://issuer.example"
    introspection_client_id     = "api"
    introspection_client_secret = "arn:aws-cn:ssm:cn-north-1:123456789012:parameter/api"
    token_binding               = "required"
    public_urls                 = ["https://a.example/v1"]
    dpop_replay_table           = "proofs"
    metrics_namespace           = "Orders"
    log_claims                  = ["status", "org=/org/id"]
    implied_scopes              = { "Sales team" = ["orders:*", "read"] }
    context_cel                 = { user = "claims.iss + '|' + claims.sub" }
    resource_metadata_url       = "https://a.example/v1/.well-known/oauth-protected-resource"
    environment                 = { EXTRA = "x" }
  }

  assert {
    condition = aws_lambda_function.this.environment[0].variables == tomap({
      JWKS_URI             = "https://issuer.example/jwks"
      ACCEPTED_ISSUERS     = "https://issuer.example"
      ACCEPTED_AUDIENCES   = "a,b"
      ACCEPTED_CLIENT_IDS  = "c"
      ACCEPTED_ALGORITHMS  = "ES256"
      CLOCK_SKEW           = "0"
      TOKEN_SOURCES        = "header:Authorization"
      REQUIRED_SCOPES      = "read"
      TOKEN_VALIDATION_CEL = "claims.a && claims.b"
      ROUTE_RULES = jsonencode([
        { route = "$connect" }, { route = "GET /a/*", scopes = ["s"] }, { route = "ANY /", cel = "true" }
      ])
      INVALID_TOKEN_STATUS        = "401"
      PRINCIPAL_ID_CLAIMS         = "email,sub"
      DEFAULT_PRINCIPAL_ID        = "nobody"
      CONTEXT_CLAIMS              = "email,roles=/realm_access/roles,org=https://a.example/org"
      LOG_CLAIMS                  = "status,org=/org/id"
      IMPLIED_SCOPES              = "{\"Sales team\":[\"orders:*\",\"read\"]}"
      CONTEXT_CEL                 = "{\"user\":\"claims.iss + '|' + claims.sub\"}"
      RESOURCE_METADATA_URL       = "https://a.example/v1/.well-known/oauth-protected-resource"
      FORWARD_ALL_CLAIMS          = "false"
      USAGE_KEY_CLAIM             = "azp"
      MIN_REFRESH_RATE            = "60"
      JWKS_MAX_AGE                = "3600"
      JWKS_FETCH_TIMEOUT          = "1.5"
      JWKS_PRE_CACHED_FILE_PATH   = "/opt/keys.json"
      JWKS_CA_BUNDLE              = "/opt/ca.pem"
      JWKS_ALLOW_HTTP             = "true"
      HTTPS_PROXY                 = "http://proxy.example:3128"
      NO_PROXY                    = "a.example"
      AWS_LAMBDA_LOG_LEVEL        = "WARN"
      REQUIRE_KID                 = "false"
      REQUIRE_BEARER_SCHEME       = "false"
      JWKS_FETCH                  = "true"
      ACCEPTED_TENANTS            = "red,blue"
      POLICY_SCOPE                = "stage"
      INTROSPECT                  = "all"
      INTROSPECTION_URI           = "https://issuer.example/ask"
      INTROSPECTION_ISSUER        = "https://issuer.example"
      INTROSPECTION_CLIENT_ID     = "api"
      INTROSPECTION_CLIENT_SECRET = "arn:aws-cn:ssm:cn-north-1:123456789012:parameter/api"
      TOKEN_BINDING               = "required"
      PUBLIC_URLS                 = "https://a.example/v1"
      DPOP_REPLAY_TABLE           = "proofs"
      METRICS_NAMESPACE           = "Orders"
      EXTRA                       = "x"
    })
    error_message = "Each variable must reach its setting."
  }
}

run "several_providers" {
  command = plan
  variables {
    accepted_issuers   = []
    accepted_audiences = []
    identity_providers = [
      { issuers = ["a", "b"], jwks_uri = "https://a.example/k", audiences = ["x"] },
      { issuers = ["https://c.example"], client_ids = ["y"], algorithms = ["EdDSA"] }
    ]
  }

  assert {
    condition     = aws_lambda_function.this.environment[0].variables.PROVIDERS == jsonencode(var.identity_providers)
    error_message = "The providers must reach the function as given."
  }
}

run "vpc_and_options" {
  command = plan
  variables {
    vpc                  = { subnet_ids = ["subnet-1"], security_group_ids = ["sg-1"] }
    layers               = ["arn:aws-cn:lambda:cn-north-1:123456789012:layer:keys:1"]
    kms_key_arn          = "arn:aws-cn:kms:cn-north-1:123456789012:key/1234abcd-12ab-34cd-56ef-1234567890ab"
    log_kms_key_arn      = "arn:aws-cn:kms:cn-north-1:123456789012:key/1234abcd-12ab-34cd-56ef-1234567890ab"
    permissions_boundary = "arn:aws-cn:iam::123456789012:policy/boundary"
    reserved_concurrency = 20
    log_retention_days   = 7
    tags                 = { team = "orders" }
  }

  assert {
    condition = (
      [for statement in jsondecode(aws_iam_role_policy.this[0].policy).Statement : statement.Sid] ==
      ["WriteOwnLogs", "ManageNetworkInterfaces", "NotFromFunctionCode"]
    )
    error_message = "In a VPC, Lambda must manage network interfaces."
  }

  assert {
    condition = alltrue([
      aws_lambda_function.this.vpc_config[0].subnet_ids == toset(["subnet-1"]),
      aws_lambda_function.this.layers == tolist(var.layers),
      aws_lambda_function.this.kms_key_arn == var.kms_key_arn,
      aws_lambda_function.this.reserved_concurrent_executions == 20,
      aws_iam_role.this[0].permissions_boundary == var.permissions_boundary,
      aws_cloudwatch_log_group.this[0].kms_key_id == var.log_kms_key_arn,
      aws_cloudwatch_log_group.this[0].retention_in_days == 7,
      aws_lambda_function.this.tags == tomap(var.tags) &&
      aws_iam_role.this[0].tags == tomap(var.tags) &&
      aws_cloudwatch_log_group.this[0].tags == tomap(var.tags),
    ])
    error_message = "Each option must reach its resource."
  }
}

run "existing_role_and_log_group" {
  command = plan
  variables {
    existing_role      = { arn = "arn:aws-cn:iam::123456789012:role/mine" }
    existing_log_group = { name = "shared" }
  }

  assert {
    condition     = length(aws_iam_role.this) + length(aws_iam_role_policy.this) + length(aws_cloudwatch_log_group.this) == 0
    error_message = "The module may not create or change the role or the log group."
  }

  assert {
    condition = (
      aws_lambda_function.this.role == var.existing_role.arn &&
      aws_lambda_function.this.logging_config[0].log_group == "shared"
    )
    error_message = "The function must use the given role and log group."
  }
}

run "own_file" {
  command = plan
  variables {
    architecture = "x86_64"
    package      = { file = "versions.tf" }
  }

  assert {
    condition = (
      aws_lambda_function.this.filename == "versions.tf" &&
      aws_lambda_function.this.source_code_hash == filebase64sha256("versions.tf")
    )
    error_message = "Your own file needs no release."
  }
}

run "own_s3_object" {
  command = plan
  variables { package = { s3_bucket = "builds", s3_key = "authorizer.zip", s3_object_version = "7" } }

  assert {
    condition = (
      aws_lambda_function.this.filename == null &&
      [
        aws_lambda_function.this.s3_bucket,
        aws_lambda_function.this.s3_key,
        aws_lambda_function.this.s3_object_version
      ] ==
      ["builds", "authorizer.zip", "7"]
    )
    error_message = "An S3 object replaces the file."
  }
}

run "alarm" {
  command = plan
  variables { alarm = { actions = ["arn:aws-cn:sns:cn-north-1:123456789012:on-call"], threshold = 5 } }

  assert {
    condition = (
      aws_cloudwatch_log_metric_filter.this[0].pattern ==
      "{ ($.event_type = \"cannot_decide\" || $.event_type = \"bad_setting\" || $.event_type = \"runtime_failed\" || $.event_type = \"internal_error\") && $.function = \"orders\" }"
    )
    error_message = "This function's undecided calls count, and so do its failures to start and its panics."
  }

  assert {
    condition = (
      toset(
        flatten([for query in aws_cloudwatch_metric_alarm.this[0].metric_query : query.metric[*].metric_name])
      ) ==
      toset(["orders-cannot-decide", "Errors", "Throttles"]) &&
      aws_cloudwatch_metric_alarm.this[0].threshold == 5
    )
    error_message = "Without 401s, every error and every throttle is a failure."
  }
}

run "alarm_beside_401s" {
  command = plan
  variables {
    alarm                = { threshold = 5 }
    invalid_token_status = 401
  }

  assert {
    condition = (
      toset(flatten([for query in aws_cloudwatch_metric_alarm.this[0].metric_query : query.metric[*].metric_name])) ==
      toset(["orders-cannot-decide", "Duration", "Throttles"])
    )
    error_message = "A stranger's 401 must not count."
  }

  assert {
    condition = (
      one([
        for query in aws_cloudwatch_metric_alarm.this[0].metric_query : query.expression if query.id == "failures"
      ]) ==
      "FILL(throttles, 0) + FILL(logged, 0) + IF(FILL(longest, 0) >= 9950, 5, 0)"
    )
    error_message = "One time-out must reach the threshold."
  }
}

run "largest_environment" {
  command = plan
  variables { environment = { PAD = format("é&%03970d", 0) } }

  assert {
    condition     = local.environment_bytes == 4096
    error_message = "Exactly 4 KB fits."
  }
}

run "environment_over_4_kb" {
  command = plan
  variables { environment = { PAD = format("é&%03971d", 0) } }
  expect_failures = [aws_lambda_function.this]
}

run "environment_cannot_set_a_setting" {
  command = plan
  variables { environment = { TOKEN_SOURCES = "query:token" } }
  expect_failures = [aws_lambda_function.this]
}

run "own_file_is_missing" {
  command = plan
  variables { package = { file = "absent.zip" } }
  expect_failures = [aws_lambda_function.this]
}

run "no_zip_for_the_architecture" {
  command = plan
  variables { architecture = "x86_64" }
  expect_failures = [aws_lambda_function.this]
}

run "zip_with_another_digest" {
  command = plan
  override_module {
    target  = module.release
    outputs = { zips = { arm64 = { path = "tests/package.txt", sha256 = "0" } } }
  }
  expect_failures = [aws_lambda_function.this]
}

run "no_provider" {
  command = plan
  variables { accepted_issuers = [] }
  expect_failures = [aws_lambda_function.this, check.issuer]
}

run "providers_beside_issuers" {
  command = plan
  variables { identity_providers = [{ issuers = ["https://a.example"] }] }
  expect_failures = [aws_lambda_function.this]
}

run "issuer_that_cannot_be_discovered" {
  command = plan
  variables { accepted_issuers = ["issuer.example"] }
  expect_failures = [aws_lambda_function.this]
}

run "plain_http" {
  command = plan
  variables { jwks_uri = "http://localhost.example/jwks" }
  expect_failures = [aws_lambda_function.this]
}

run "alarm_that_could_never_fire" {
  command = plan
  variables {
    alarm     = {}
    log_level = "FATAL"
  }
  expect_failures = [aws_cloudwatch_log_metric_filter.this]
}

run "any_issuer_warns" {
  command = plan
  variables {
    accepted_issuers = []
    jwks_uri         = "http://127.0.0.1:8080/jwks"
  }
  expect_failures = [check.issuer]
}

run "any_audience_warns" {
  command = plan
  variables { accepted_audiences = [] }
  expect_failures = [check.audience]
}

run "an_expression_can_check_the_audience" {
  command = plan
  variables {
    accepted_audiences   = []
    token_validation_cel = "claims.azp == 'web'"
  }

  assert {
    condition     = !contains(keys(local.environment), "ACCEPTED_AUDIENCES")
    error_message = "The plan must pass without an audience. A warning would fail this run."
  }
}

run "an_expression_over_other_claims_still_warns" {
  command = plan
  variables {
    accepted_audiences   = []
    token_validation_cel = "claims.audit == true"
  }
  expect_failures = [check.audience]
}

run "any_audience_for_one_provider_warns" {
  command = plan
  variables {
    accepted_issuers   = []
    accepted_audiences = []
    identity_providers = [{ issuers = ["https://a.example"], audiences = ["x"] }, { issuers = ["https://b.example"] }]
  }
  expect_failures = [check.audience]
}

run "keys_given_at_deploy" {
  command = plan
  variables {
    accepted_issuers = ["cluster"]
    jwks_fetch       = false
    jwks_pre_cached  = "\ufeff{\"keys\": [{\"kid\": \"k\", \"n\": \"AQ\", \"issuer\": \"t\", \"key_ops\": [], \"x5c\": [\"MII\"], \"d\": \"AQ\"}, 1], \"other\": 1}"
  }

  assert {
    condition = (
      aws_lambda_function.this.environment[0].variables.JWKS_PRE_CACHED ==
      jsonencode({ keys = [{ kid = "k", n = "AQ", issuer = "t", key_ops = [] }] })
    )
    error_message = "Only the members that the function reads are kept, and no URL is needed."
  }
}

run "a_key_file_for_several" {
  command = plan
  variables { jwks_pre_cached = "{\"providers\": [{\"issuers\": [\"a\"], \"keys\": [{\"kid\": \"k\", \"x5t\": \"AQ\"}]}]}" }

  assert {
    condition = (
      aws_lambda_function.this.environment[0].variables.JWKS_PRE_CACHED ==
      jsonencode({ providers = [{ issuers = ["a"], keys = [{ kid = "k" }] }] })
    )
    error_message = "The file must still say whose keys are whose."
  }
}

run "no_keys_at_all" {
  command = plan
  variables {
    jwks_fetch = false
  }
  expect_failures = [aws_lambda_function.this]
}

run "a_tenant_in_the_host" {
  command = plan
  variables {
    accepted_issuers = ["https://{tenant}.example"]
    accepted_tenants = ["a"]
  }
  expect_failures = [aws_lambda_function.this]
}

run "the_tenants_key_is_reserved" {
  command = plan
  variables {
    context_claims   = ["tenantId=tid"]
    accepted_tenants = ["a"]
  }
  expect_failures = [aws_lambda_function.this]
}

run "any_tenant_warns" {
  command = plan
  variables {
    accepted_issuers = ["https://a.example/{tenant}/v2.0"]
    accepted_tenants = ["*"]
  }
  expect_failures = [check.tenants]
}

run "a_pattern_without_tenants_warns" {
  command = plan
  variables {
    accepted_issuers = ["https://a.example/*"]
  }
  expect_failures = [check.tenants]
}

run "the_only_zip_chooses_the_architecture" {
  command = plan

  override_module {
    target = module.release
    outputs = {
      zips = { x86_64 = { path = "tests/package.txt", sha256 = "bdb0b168438ae84a4c987428b045f3f8069d0b1207c9641c80a3704653250843" } }
    }
  }

  assert {
    condition     = aws_lambda_function.this.architectures[0] == "x86_64" && aws_lambda_function.this.filename == "tests/package.txt"
    error_message = "A checkout with only an x86_64 zip must deploy that zip."
  }
}

run "a_package_of_your_own_is_still_arm64" {
  command = plan
  variables { package = { file = "tests/package.txt" } }

  override_module {
    target = module.release
    outputs = {
      zips = { x86_64 = { path = "tests/package.txt", sha256 = "bdb0b168438ae84a4c987428b045f3f8069d0b1207c9641c80a3704653250843" } }
    }
  }

  assert {
    condition     = aws_lambda_function.this.architectures[0] == "arm64"
    error_message = "The zips in the checkout say nothing about another package."
  }
}

run "both_zips_mean_arm64" {
  command = plan

  override_module {
    target = module.release
    outputs = {
      zips = {
        arm64  = { path = "tests/package.txt", sha256 = "bdb0b168438ae84a4c987428b045f3f8069d0b1207c9641c80a3704653250843" }
        x86_64 = { path = "tests/package.txt", sha256 = "bdb0b168438ae84a4c987428b045f3f8069d0b1207c9641c80a3704653250843" }
      }
    }
  }

  assert {
    condition     = aws_lambda_function.this.architectures[0] == "arm64"
    error_message = "A release has both zips, and its default must stay arm64."
  }
}

run "two_settings_for_one_context_key" {
  command = plan
  variables {
    context_claims = ["user=sub"]
    context_cel    = { user = "claims.email" }
  }
  expect_failures = [aws_lambda_function.this]
}

run "json_that_is_no_key_set" {
  command = plan
  variables { jwks_pre_cached = "{\"jwks_uri\": \"https://a.example\"}" }
  expect_failures = [aws_lambda_function.this]
}

run "role_path" {
  command = plan
  variables { role_path = "/teams/orders/" }

  assert {
    condition     = aws_iam_role.this[0].path == "/teams/orders/"
    error_message = "The role is made under the given path."
  }
}

run "role_path_needs_both_slashes" {
  command = plan
  variables { role_path = "/teams" }
  expect_failures = [var.role_path]
}
