package database

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"go.mongodb.org/mongo-driver/v2/x/mongo/driver/topology"
)

// cause returns the part of a driver's error that tells a user what is wrong, and what to change.
func (c connector) cause(err error) string {
	if selection, ok := errors.AsType[topology.ServerSelectionError](err); ok { // it only says that time ran out
		for _, server := range selection.Desc.Servers {
			if server.LastError != nil {
				err = server.LastError
			}
		}
	}
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Message
	}
	if other, ok := errors.AsType[x509.HostnameError](err); ok {
		return other.Error() + "; connect by a name that the certificate has"
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok {
		return invalid.Error() + "; renew the server's certificate"
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "its certificate is signed by an unknown authority; add ?" + c.caOption + "=FILE with that authority's certificate"
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return "it does not speak TLS; turn that off in the address"
	}
	network, isNetwork := errors.AsType[*net.OpError](err)
	switch {
	case isNetwork && !network.Timeout():
		return network.Err.Error()
	case isNetwork || errors.Is(err, context.DeadlineExceeded):
		return fmt.Sprint("no answer in ", connectTime)
	case errors.Is(err, io.EOF):
		return "it closed the connection; if it needs TLS, turn that on in the address"
	}
	return strings.Join(strings.Fields(err.Error()), " ")
}

// trusting returns the settings that trust only the authorities in a file.
func trusting(file string) (*tls.Config, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	authorities := x509.NewCertPool()
	if !authorities.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate in PEM", file)
	}
	return &tls.Config{RootCAs: authorities}, nil
}

// invalidOption finds the option at fault by leaving each out in turn, since a driver's own error may repeat the password.
func invalidOption(u *url.URL, check func(address string) error) error {
	for _, name := range slices.Sorted(maps.Keys(u.Query())) {
		without, others := *u, u.Query()
		others.Del(name)
		without.RawQuery = others.Encode()
		if check(without.String()) == nil {
			return fmt.Errorf("the option %q has a value that is not valid, or names a file that cannot be read", name)
		}
	}
	return errors.New("its host, port or one of its options is not valid")
}
