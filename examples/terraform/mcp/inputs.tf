terraform {
  required_providers {
    aws = { source = "hashicorp/aws", version = ">= 6.19" }
  }
}

variable "issuer" {
  description = "Your OAuth provider. It must put the `resource` that a client asks for in the token's `aud`."
  type        = string
}

variable "server_url" {
  description = "The MCP server's endpoint. The server checks no token, so make sure that only this API can reach it."
  type        = string
}

variable "public_url" {
  description = "The address of a custom domain that is mapped to the stage, such as https://mcp.example"
  type        = string
  default     = null
}

variable "scope" {
  description = "The scope that every call needs, as your provider writes it in a token. Cognito writes IDENTIFIER/NAME."
  type        = string
  default     = "tools"
  nullable    = false

  # The scope stands in a quoted header and in a mapping template, where other characters could have a meaning.
  validation {
    condition     = can(regex("^[A-Za-z0-9_.:/@+=~-]+$", var.scope))
    error_message = "scope must be one scope, made of letters, digits and the characters _ . : / @ + = ~ -"
  }
}

variable "tool_scopes" {
  description = "An extra scope for each listed tool: { refund = \"pay\" }. A client older than MCP 2026-07-28 always needs all of them."
  type        = map(string)
  default     = {}
  nullable    = false

  validation {
    condition     = alltrue([for tool in keys(var.tool_scopes) : can(regex("^[A-Za-z0-9_.-]{1,64}$", tool))])
    error_message = "In tool_scopes, a tool's name must be 1 to 64 letters, digits, dots, underscores or hyphens."
  }
}
