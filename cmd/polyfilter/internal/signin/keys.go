package signin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/sync/singleflight"
)

const (
	// keyLife is how long a key that was withdrawn may still be used.
	keyLife = 5 * time.Minute
	// pause keeps made-up key ids from flooding the provider.
	pause       = 2 * time.Second
	fetchTime   = 5 * time.Second
	maxKeyBytes = 1 << 20
)

// keyRing holds the keys that were last read.
type keyRing struct {
	source  string
	logger  *slog.Logger
	keys    atomic.Pointer[keyfunc.Keyfunc]
	fetches singleflight.Group
	// The next reads, in nanoseconds since 1970: the regular one, and the earliest for an unknown key.
	due, allowed atomic.Int64
}

// isTime reports whether a time has come, and then moves it on. Of several callers, one gets true.
func isTime(next *atomic.Int64, interval time.Duration) bool {
	at, now := next.Load(), time.Now()
	return now.UnixNano() >= at && next.CompareAndSwap(at, now.Add(interval).UnixNano())
}

func (k *keyRing) keyFor(ctx context.Context, token *jwt.Token) (any, error) {
	if isTime(&k.due, keyLife) {
		go k.Refresh(context.WithoutCancel(ctx))
	}
	key, err := (*k.keys.Load()).Keyfunc(token)
	if !errors.Is(err, jwkset.ErrKeyNotFound) {
		return key, err
	}
	_, _, _ = k.fetches.Do("", func() (any, error) {
		if isTime(&k.allowed, pause) {
			k.Refresh(context.WithoutCancel(ctx))
		}
		return nil, nil
	})
	return (*k.keys.Load()).Keyfunc(token)
}

// Refresh reads the keys again.
func (k *keyRing) Refresh(ctx context.Context) {
	if err := k.load(ctx); err != nil {
		k.logger.Error("the old keys stay in use", "error", err)
	}
}

func (k *keyRing) load(ctx context.Context) error {
	text, err := k.read(ctx)
	if err != nil {
		return fmt.Errorf("the keys cannot be read: %w", err)
	}
	keys, err := parseKeys(ctx, text)
	if err != nil {
		return err
	}
	k.keys.Store(&keys)
	k.due.Store(time.Now().Add(keyLife).UnixNano())
	return nil
}

func (k *keyRing) read(ctx context.Context) ([]byte, error) {
	if !strings.HasPrefix(k.source, "https://") && !strings.HasPrefix(k.source, "http://") {
		text, err := os.ReadFile(k.source)
		return []byte(strings.TrimPrefix(string(text), "\uFEFF")), err
	}
	ctx, cancel := context.WithTimeout(ctx, fetchTime)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, k.source, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(response.Body, maxKeyBytes))
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("the key server answered with status %d", response.StatusCode)
	}
	return text, errors.Join(err, response.Body.Close())
}

// parseKeys passes over the keys that are not public keys for signatures, since providers list others too.
func parseKeys(ctx context.Context, text []byte) (keyfunc.Keyfunc, error) {
	var set jwkset.JWKSMarshal
	if err := json.Unmarshal(text, &set); err != nil {
		return nil, errors.New(`the keys are not a JSON Web Key Set, which has the form {"keys": [...]}`)
	}
	storage, usable := jwkset.NewMemoryStorage(), false
	for _, listed := range set.Keys {
		listed.X5C, listed.X5T, listed.X5TS256, listed.X5U = nil, "", "", "" // the key itself is what is trusted
		key, err := jwkset.NewJWKFromMarshal(listed, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{})
		if err != nil || listed.KTY == jwkset.KtyOct || listed.USE == jwkset.UseEnc {
			continue
		}
		if err := storage.KeyWrite(ctx, key); err != nil {
			return nil, err
		}
		usable = true
	}
	if !usable {
		return nil, errors.New("the key set has no public key for signatures")
	}
	return keyfunc.New(keyfunc.Options{Ctx: context.WithoutCancel(ctx), Storage: storage})
}
