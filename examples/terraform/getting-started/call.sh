#!/usr/bin/env bash
# Calls the API with the token from deploy.sh, and with a forged token. It waits until the answers are 200 and 401.
set -euo pipefail
cd "$(dirname "$0")"

fail() {
  echo "error: $*" >&2
  exit 1
}

[[ -f token ]] || fail "there is no token yet: run deploy.sh first"
url=$(terraform output -raw url)
[[ $url == https://* ]] || fail "the example is not deployed: run deploy.sh first"
[[ -z $(find token -mmin +60) ]] || fail "the token is over an hour old, so it has expired: run deploy.sh again"

# Prints the status and the body. The token goes through standard input, so that the list of processes does not show it.
call() {
  local answer
  answer=$(echo "Authorization: Bearer $1" | curl --silent --show-error --max-time 30 --header @- --write-out '%{http_code}' "$url") || exit
  echo "${answer: -3} ${answer%???}"
}

# The forged token names another user, and keeps the signature of the valid token.
IFS=. read -r header claims signature <token
other_claims=$(printf '{"iss":"https://issuer.example","aud":"orders","sub":"admin","exp":%d}' $(($(date +%s) + 3600)) |
  openssl base64 -A | tr '+/' '-_' | tr -d =)

# A REST API can take a minute to serve a new deployment. Until then, either answer can be wrong.
limit=90 pause=5
for ((waited = 0; ; waited += pause)); do
  valid=$(call "$header.$claims.$signature")
  forged=$(call "$header.$other_claims.$signature")
  if [[ $valid == 200* && $forged == 401* ]] || ((waited >= limit)); then break; fi
  echo "Waiting for 200 and 401. The API still answers ${valid:0:3} and ${forged:0:3}." >&2
  sleep "$pause"
done

echo "Valid token:  $valid"
echo "Forged token: $forged"
[[ $valid != 401* ]] ||
  fail "the token still gets 401 after $limit seconds. It is valid for an hour, and only for its own deployment: run deploy.sh again"
[[ $valid == 200* && $forged == 401* ]] ||
  fail "expected 200 and 401 within $limit seconds: read the log group /aws/lambda/getting-started-authorizer"
