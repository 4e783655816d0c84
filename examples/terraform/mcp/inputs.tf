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
  description = "The MCP server's endpoint. Nothing but this API may be able to reach it."
  type        = string
}

variable "public_url" {
  description = "What clients call, if that is a custom domain mapped to the stage: https://mcp.example"
  type        = string
  default     = null
}
