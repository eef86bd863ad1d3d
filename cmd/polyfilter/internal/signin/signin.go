// Package signin checks the tokens that an identity provider has signed.
package signin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Options says whose tokens are taken.
type Options struct {
	// Keys is the file or the URL of a JSON Web Key Set.
	Keys             string
	Issuer, Audience string
	// Claims holds, by field, the claim with its values.
	Claims map[string]string
}

// Verifier is safe for concurrent use.
type Verifier struct {
	*keyRing
	parser *jwt.Parser
	claims map[string]string
}

// A shared secret is left out, since a public key could then be used to sign.
var asymmetric = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"}

// clockSkew is how far the provider's clock may be ahead.
const clockSkew = 5 * time.Second

// New fails if the keys cannot be read. Later failures are logged, and leave the known keys in use.
func New(ctx context.Context, o Options, logger *slog.Logger) (*Verifier, error) {
	v := &Verifier{keyRing: &keyRing{source: o.Keys, logger: logger}, claims: o.Claims}
	v.parser = jwt.NewParser(
		jwt.WithValidMethods(asymmetric),
		jwt.WithIssuer(o.Issuer),
		jwt.WithAudience(o.Audience),
		jwt.WithExpirationRequired(),
		jwt.WithLeeway(clockSkew),
		jwt.WithJSONNumber(),
	)
	return v, v.load(ctx)
}

// Verify returns, by field, the values that a token may see. Its errors hold nothing of the token.
func (v *Verifier) Verify(ctx context.Context, token string) (map[string][]string, error) {
	claims := jwt.MapClaims{}
	_, err := v.parser.ParseWithClaims(token, claims, func(t *jwt.Token) (any, error) { return v.keyFor(ctx, t) })
	if err != nil {
		return nil, reason(err)
	}
	if expiry, _ := claims.GetExpirationTime(); time.Now().After(expiry.Time) { // the leeway is only for the start
		return nil, jwt.ErrTokenExpired
	}
	values := map[string][]string{}
	for field, claim := range v.claims {
		if values[field] = texts(find(claims, claim)); values[field] == nil {
			return nil, fmt.Errorf("it has no value, or list of values, in the claim %q", claim)
		}
	}
	return values, nil
}

func reason(err error) error {
	for _, known := range []error{
		jwt.ErrTokenExpired, jwt.ErrTokenNotValidYet, jwt.ErrTokenInvalidAudience, jwt.ErrTokenInvalidIssuer, jwt.ErrTokenSignatureInvalid,
	} {
		if errors.Is(err, known) {
			return known
		}
	}
	switch {
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		return errors.New("it lacks exp, iss or aud")
	case errors.Is(err, jwt.ErrTokenUnverifiable):
		return errors.New("no known key has its id and algorithm")
	}
	return jwt.ErrTokenMalformed
}

// find takes a name with dots for a path, unless a claim has that very name.
func find(claims map[string]any, name string) any {
	if value, found := claims[name]; found {
		return value
	}
	for key, value := range claims {
		rest, isInside := strings.CutPrefix(name, key+".")
		if inner, isObject := value.(map[string]any); isInside && isObject {
			return find(inner, rest)
		}
	}
	return nil
}

// texts returns nil unless the claim is a value, or a list of nothing else.
func texts(claim any) (values []string) {
	items, isList := claim.([]any)
	if !isList {
		items = []any{claim}
	}
	for _, item := range items {
		var text string
		switch item.(type) {
		case string, json.Number, bool:
			text = fmt.Sprint(item)
		}
		if text == "" {
			return nil
		}
		values = append(values, text)
	}
	return values
}
