package cli

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/signin"
	"github.com/polyfilter/polyfilter/internal/message"
)

type serveOptions struct {
	listen, tokens, baseURL, metrics string
	schemas, tables, claims, origins []string
	signed                           signin.Options
	database.Options
}

func (o serveOptions) needsToken() bool { return o.tokens != "" || o.signed.Keys != "" }

func (a *app) serveCommand() *cobra.Command {
	var o serveOptions
	command := &cobra.Command{
		Use:   "serve",
		Short: "Answer each dialect's requests from your tables",
		Long: `Answer the requests of Cognite, Akenza, Siemens Insights Hub, EVRYTHNG, OData and
AIP clients from your tables. With no --data it serves sample data. With neither
--tokens nor --jwks it listens only on loopback, and has a playground at /.

Each flag may also come from the environment, as --base-url does from
POLYFILTER_BASE_URL. There, commas part the values of a flag that can be repeated.`,
		Example: `  polyfilter serve
  polyfilter serve --data plant.db --table devices
  polyfilter serve --data postgres://user@localhost/plant --tokens tokens.yaml \
    --schema assets=devices.yaml --schema events=alarms.yaml`,
		Args: func(command *cobra.Command, args []string) error {
			return errors.Join(cobra.NoArgs(command, args), setFromEnvironment(command.Flags()))
		},
		RunE: func(command *cobra.Command, _ []string) error { return a.serve(command.Context(), o) },
	}
	a.sourceFlags(command, "serve")
	flags := command.Flags()
	flags.StringArrayVar(&o.schemas, "schema", nil, "a schema `file` or a preset; repeat RESOURCE=FILE to serve several")
	flags.StringArrayVar(&o.tables, "table", nil, "the table, view, collection or index with this `name`; repeat RESOURCE=NAME to serve several")
	flags.StringVar(&o.listen, "listen", "127.0.0.1:8080", "the `address` to listen on")
	flags.StringVar(&o.tokens, "tokens", "", "a `file` of bearer tokens, each with the values that it may see")
	flags.StringVar(&o.signed.Keys, "jwks", "", "take the tokens that are signed with the keys in this `file` or URL")
	flags.StringVar(&o.signed.Issuer, "issuer", "", "the `issuer` that a signed token must name")
	flags.StringVar(&o.signed.Audience, "audience", "", "the `audience` that a signed token must name")
	flags.StringArrayVar(&o.claims, "claim", nil, "a signed token may see the records with this `field=claim`")
	flags.StringArrayVar(&o.origins, "cors", nil, "let the web pages of this `origin` call the server")
	flags.StringVar(&o.baseURL, "base-url", "", "the `URL` that links start with, behind a proxy")
	flags.StringVar(&o.metrics, "metrics", "", "serve Prometheus' /metrics at this `address`")
	flags.DurationVar(&o.QueryTime, "timeout", 10*time.Second, "the longest `time` that a request may take")
	flags.IntVar(&o.Connections, "connections", 16, "the greatest `number` of connections to the database")
	flags.BoolVar(&a.strict, "strict", false, "make every warning an error")
	presets := cobra.FixedCompletions(polyfilter.Presets(), cobra.ShellCompDirectiveDefault)
	_ = command.RegisterFlagCompletionFunc("schema", presets) // the flag exists, and is new
	return command
}

// setFromEnvironment leaves the flags that were given as they are.
func setFromEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		variable := "POLYFILTER_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		values := []string{os.Getenv(variable)}
		if flag.Changed || values[0] == "" {
			return
		}
		if _, repeats := flag.Value.(pflag.SliceValue); repeats {
			values = strings.Split(values[0], ",")
		}
		for _, value := range values {
			if flag.Value.Set(strings.TrimSpace(value)) != nil {
				err = fmt.Errorf("%s is not a valid %s", variable, flag.Value.Type())
			}
		}
	})
	return err
}

// complete checks the flags, and reads the claims.
func (o *serveOptions) complete() error {
	switch {
	case o.QueryTime <= 0 || o.Connections <= 0:
		return errors.New("--timeout and --connections must be above 0")
	case o.signed.Keys != "" && (o.signed.Issuer == "" || o.signed.Audience == ""):
		return errors.New("--jwks needs --issuer and --audience")
	case o.signed.Keys == "" && (o.signed.Issuer != "" || o.signed.Audience != "" || o.claims != nil):
		return errors.New("--issuer, --audience and --claim need --jwks")
	case o.baseURL != "" && !isWebAddress(o.baseURL):
		return errors.New("--base-url needs a scheme and a host, and no query, such as https://api.example.com/plant")
	}
	for _, origin := range o.origins {
		switch {
		case origin == "*" && !o.needsToken():
			return errors.New("--cors '*' would let any web page read every record; name the origin, or add --tokens")
		case origin != "*" && (!isWebAddress(origin) || strings.Count(origin, "/") > 2):
			return fmt.Errorf("--cors needs a scheme and a host with no path, such as https://app.example.com, not %s", message.Quote(origin))
		}
	}
	o.signed.Claims = map[string]string{}
	for _, pair := range o.claims {
		field, claim, _ := strings.Cut(pair, "=")
		if field == "" || claim == "" || o.signed.Claims[field] != "" {
			return errors.New("--claim needs a field, an = and a claim, once for each field")
		}
		o.signed.Claims[field] = claim
	}
	return nil
}

func isWebAddress(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" && u.User == nil && !strings.ContainsAny(text, "?#")
}
