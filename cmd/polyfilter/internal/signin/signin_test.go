package signin

import (
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func keyCalled(id string) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%32s", id))
}

func keySet(ids ...string) string {
	keys := []string{`{"kty":"oct","kid":"shared","k":"c2VjcmV0"}`, `{"kty":"future"}`}
	for _, id := range ids {
		public := base64.RawURLEncoding.EncodeToString(keyCalled(id)[32:])
		keys = append(keys, fmt.Sprintf(`{"kty":"OKP","crv":"Ed25519","alg":"EdDSA","kid":%q,"x":%q}`, id, public))
	}
	return `{"keys":[` + strings.Join(keys, ",") + "]}"
}

// signed makes a good token, but for the changes. One to nil takes the claim out.
func signed(t *testing.T, method jwt.SigningMethod, id string, key any, changes jwt.MapClaims) string {
	claims := jwt.MapClaims{"iss": "https://login.example", "aud": "plant", "exp": time.Now().Add(time.Hour).Unix(), "org": map[string]any{"id": "north"}}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	token := jwt.NewWithClaims(method, claims)
	token.Header["kid"] = id
	text, err := token.SignedString(key)
	require.NoError(t, err)
	return text
}

func signedBy(t *testing.T, id string, changes jwt.MapClaims) string {
	return signed(t, jwt.SigningMethodEdDSA, id, keyCalled(id), changes)
}

func verifier(t *testing.T, keys string) (*Verifier, error) {
	o := Options{Keys: keys, Issuer: "https://login.example", Audience: "plant", Claims: map[string]string{"tenant": "org.id"}}
	return New(t.Context(), o, slog.New(slog.DiscardHandler))
}

func fromFile(t *testing.T, text string) (*Verifier, error) {
	file := filepath.Join(t.TempDir(), "keys.json")
	require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
	return verifier(t, file)
}

func TestClaimsGiveTheScope(t *testing.T) {
	v, err := fromFile(t, keySet("one"))
	require.NoError(t, err)
	for want, changes := range map[string]jwt.MapClaims{
		"north":            {"aud": []string{"other", "plant"}},
		"a b":              {"org.id": []string{"a", "b"}},
		"9007199254740993": {"org.id": int64(9007199254740993)},
	} {
		values, err := v.Verify(t.Context(), signedBy(t, "one", changes))
		require.NoError(t, err)
		assert.Equal(t, map[string][]string{"tenant": strings.Fields(want)}, values)
	}
}

func TestBadTokensAreRefused(t *testing.T) {
	v, err := fromFile(t, keySet("one"))
	require.NoError(t, err)
	for _, c := range []struct{ token, reason string }{
		{signedBy(t, "one", jwt.MapClaims{"exp": time.Now().Unix() - 1}), "expired"},
		{signedBy(t, "one", jwt.MapClaims{"nbf": time.Now().Unix() + 600}), "not valid yet"},
		{signedBy(t, "one", jwt.MapClaims{"exp": nil}), "lacks exp"},
		{signedBy(t, "one", jwt.MapClaims{"aud": nil}), "lacks exp"},
		{signedBy(t, "one", jwt.MapClaims{"aud": "shop"}), "audience"},
		{signedBy(t, "one", jwt.MapClaims{"iss": "https://other.example"}), "issuer"},
		{signedBy(t, "one", jwt.MapClaims{"org": nil}), "org.id"},
		{signedBy(t, "one", jwt.MapClaims{"org.id": ""}), "org.id"},
		{signedBy(t, "one", jwt.MapClaims{"org.id": []string{}}), "org.id"},
		{signedBy(t, "one", jwt.MapClaims{"org.id": []any{"north", nil}}), "org.id"},
		{signedBy(t, "two", nil), "no known key"},
		{signed(t, jwt.SigningMethodEdDSA, "one", keyCalled("two"), nil), "signature"},
		{signed(t, jwt.SigningMethodNone, "one", jwt.UnsafeAllowNoneSignatureType, nil), "signature"},
		{signed(t, jwt.SigningMethodHS256, "shared", []byte("secret"), nil), "signature"},
		{signed(t, jwt.SigningMethodHS256, "one", []byte(keyCalled("one")[32:]), nil), "signature"},
		{"a.b.c", "malformed"},
	} {
		_, err := v.Verify(t.Context(), c.token)
		assert.ErrorContains(t, err, c.reason)
	}
	for _, text := range []string{"", "[]", "{}", keySet()} {
		_, err := fromFile(t, text)
		assert.ErrorContains(t, err, "key", text)
	}
}

func TestKeysRotateAndOutliveTheirServer(t *testing.T) {
	var published atomic.Value
	var fetches atomic.Int32
	published.Store(keySet("one"))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fetches.Add(1)
		_, _ = fmt.Fprint(w, published.Load())
	}))
	v, err := verifier(t, server.URL)
	require.NoError(t, err)
	takes := func(id string) bool {
		_, err := v.Verify(t.Context(), signedBy(t, id, nil))
		return err == nil
	}
	published.Store(keySet("one", "two"))
	assert.True(t, takes("two"))
	for i := range 20 {
		assert.False(t, takes(fmt.Sprint("made up ", i)))
	}
	assert.Less(t, fetches.Load(), int32(5))

	published.Store(keySet("two"))
	v.due.Store(0)
	assert.Eventually(t, func() bool { return !takes("one") }, time.Minute, time.Millisecond)

	server.Close()
	v.Refresh(t.Context())
	assert.True(t, takes("two"))
}
