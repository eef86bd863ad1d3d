package server

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"net/http"
	"strings"

	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/ir"
)

// tokenOf finds the token wherever one of the dialects' clients puts it.
func tokenOf(r *http.Request) string {
	if _, password, isBasic := r.BasicAuth(); isBasic {
		return password
	}
	token := cmp.Or(r.Header.Get("Authorization"), r.Header.Get("X-Api-Key"))
	if scheme, rest, _ := strings.Cut(token, " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(rest)
	}
	return token
}

// scopeIn returns nil for an open server.
func (s *site) scopeIn(v *version) func(*http.Request) (ir.Restriction, error) {
	if !s.NeedsToken {
		return nil
	}
	return func(r *http.Request) (ir.Restriction, error) {
		token := tokenOf(r)
		if scope, listed := v.scopes[sha256.Sum256([]byte(token))]; listed {
			return scope, nil
		}
		if s.Signed == nil || strings.Count(token, ".") != 2 {
			return ir.Restriction{}, gateway.ErrUnauthorized
		}
		values, err := s.Signed.Verify(r.Context(), token)
		if err != nil {
			return ir.Restriction{}, s.refused(r, err)
		}
		scope, err := v.ScopeOf(values)
		if err != nil {
			return ir.Restriction{}, s.refused(r, errors.New("a claim's value does not suit the type of its field"))
		}
		return scope, nil
	}
}

// refused tells the operator why, and the caller nothing.
func (s *site) refused(r *http.Request, reason error) error {
	s.Logger.InfoContext(r.Context(), "a signed token was refused", "reason", reason)
	return gateway.ErrUnauthorized
}

// signedIn guards a route that reads no records.
func (s *site) signedIn(d *dialect.Spec, next http.HandlerFunc) http.HandlerFunc {
	if !s.NeedsToken {
		return next
	}
	return func(w http.ResponseWriter, r *http.Request) {
		if _, err := s.scopeIn(s.resources[0].latest.Load())(r); err != nil {
			s.writeError(w, d, err)
			return
		}
		next(w, r)
	}
}
