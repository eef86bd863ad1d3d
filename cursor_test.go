package polyfilter_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

const lastRecord = `{"id":7,"name":"Pump 2","createdTime":1710748800000,"serial":"a"}`

var cursorKey = polyfilter.WithCursorKey([]byte("sixteen or more bytes"))

func cursorFor(t *testing.T, tr *polyfilter.Translator, request string) string {
	cursor, err := tr.Cursor(parse(t, tr, polyfilter.Cognite, request), []byte(lastRecord))
	require.NoError(t, err)
	return cursor
}

func TestCursorInACogniteBody(t *testing.T) {
	tr := devices(t, cursorKey)
	cursor := cursorFor(t, tr, `{"filter":{"externalIdPrefix":"a"},"limit":5}`)
	// The limit and the filter's spelling may change between pages.
	q := parse(t, tr, polyfilter.Cognite, `{"advancedFilter":{"prefix":{"property":["externalId"],"value":"a"}},"limit":9,"cursor":"`+cursor+`"}`)
	assert.Equal(t, `externalId STARTS WITH "a" AND createdTime >= 2024-03-18T08:00:00Z AND (createdTime > 2024-03-18T08:00:00Z OR id > 7)`, q.Condition().String())
}

func TestChangedAndForeignCursorsAreRefused(t *testing.T) {
	const request = `{"filter":{"name":"a"},"sort":[{"property":["name"]}]}`
	tr := devices(t, cursorKey)
	cursor := cursorFor(t, tr, request)
	refused := func(tr *polyfilter.Translator, request, cursor string) {
		t.Helper()
		_, err := tr.Resume(parse(t, tr, polyfilter.Cognite, request), cursor)
		assert.Equal(t, ir.CodeBadCursor, inputErr(t, err).Code)
	}
	for i := range cursor {
		changed := []byte(cursor)
		changed[i] = 'A'
		if cursor[i] == 'A' {
			changed[i] = 'B'
		}
		refused(tr, request, string(changed))
		refused(tr, request, cursor[:i])
	}
	refused(tr, `{"filter":{"name":"b"},"sort":[{"property":["name"]}]}`, cursor)
	refused(tr, `{"filter":{"name":"a"},"sort":[{"property":["name"],"order":"desc"}]}`, cursor)
	refused(tr, `{"filter":{"name":"a"},"sort":[{"property":["name"]}],"partition":"1/2"}`, cursor)
	refused(tr, request, cursorFor(t, devices(t), request))
	refused(devices(t, polyfilter.WithCursorKey([]byte("another sixteen bytes"))), request, cursor)
}

func TestCursorMistakesAreTheProgramsOwn(t *testing.T) {
	tr, keyless := devices(t), translator(t, "fields: {name: string}")
	q := parse(t, tr, polyfilter.Cognite, `{"limit":1}`)
	_, lacksKey := tr.Cursor(q, []byte(`{"createdTime":1}`))
	_, malformed := tr.Cursor(q, []byte(`{`))
	_, foreign := keyless.Cursor(q, []byte(lastRecord))
	_, noKey := keyless.Cursor(parse(t, keyless, polyfilter.Siemens, "size=1"), []byte(lastRecord))
	_, shortKey := polyfilter.New(tr.Schema(), polyfilter.WithCursorKey([]byte("short")))
	for _, err := range []error{lacksKey, malformed, foreign, noKey, shortKey} {
		_, callers := errors.AsType[*ir.Error](err)
		assert.True(t, err != nil && !callers, "%v", err)
	}
}

func TestCursorFromARowOfTheTable(t *testing.T) {
	tr := translator(t, "{key: id, columns: snake_case, fields: {id: int, seenAt: time, isOn: bool, extraData: json}}")
	q := parse(t, tr, polyfilter.Siemens, "sort=seenAt&sort=isOn&sort=extraData.n")
	cursor, err := tr.Cursor(q, []byte(`{"id":3,"seen_at":"2024-05-01 08:00:00","is_on":1,"extra_data":{"n":2}}`))
	require.NoError(t, err)
	next, err := tr.Resume(q, cursor)
	require.NoError(t, err)
	assert.Equal(t, "[2024-05-01T08:00:00Z true 2 null null 3]", fmt.Sprint(next.After))
	for _, misread := range []string{`{"id":3,"seen_at":"yesterday"}`, `{"id":3,"is_on":"t"}`, `{"id":3,"extra_data":"{\"n\":2}"}`, `{"id":"3"}`} {
		_, err := tr.Cursor(q, []byte(misread))
		assert.Error(t, err, misread)
	}
}

func TestACursorFailsWhereItWouldPageWrongly(t *testing.T) {
	tr := translator(t, "{key: id, fields: {id: int, lastSeen: time}}")
	q := parse(t, tr, polyfilter.Siemens, "sort=lastSeen")
	_, err := tr.Cursor(q, []byte(`{"id":1,"last_seen":"2024-05-01T08:00:00.123456Z"}`))
	require.ErrorContains(t, err, `lacks lastSeen but has "last_seen"`)

	cutShort := []byte(`{"id":1,"lastSeen":"2024-05-01T08:00:00.123Z"}`)
	cursor, err := tr.Cursor(q, cutShort)
	require.NoError(t, err)
	q, err = tr.Resume(q, cursor)
	require.NoError(t, err)
	_, err = tr.Cursor(q, cutShort) // the stored time is later than the cursor, so its record comes again
	assert.ErrorContains(t, err, "may have been cut short")
}

func TestACursorKeepsTheOrderThatItsWalkBeganIn(t *testing.T) {
	resumed := func(maker, taker *polyfilter.Translator) (*ir.Query, error) {
		cursor, err := maker.Cursor(&ir.Query{Schema: maker.Schema(), Limit: 1}, []byte(`{"id":"b"}`))
		require.NoError(t, err)
		return taker.Resume(&ir.Query{Schema: taker.Schema(), Limit: 1}, cursor)
	}
	exact := translator(t, "{key: id, fields: {id: string}}")
	collated := translator(t, "{key: id, fields: {id: {type: string, collated: true}}}")

	q, err := resumed(exact, collated)
	require.NoError(t, err)
	assert.False(t, q.Order()[0].Collated)

	q, err = resumed(collated, collated)
	require.NoError(t, err)
	assert.True(t, q.Order()[0].Collated)
	_, err = collated.Write(polyfilter.IR, q, polyfilter.WriteOptions{})
	require.ErrorContains(t, err, "a column's collation")

	_, err = resumed(collated, exact)
	assert.Equal(t, ir.CodeBadCursor, inputErr(t, err).Code)
}

func TestACursorKeepsTheFirstPagesNow(t *testing.T) {
	const request = "SELECT * FROM devices WHERE createdTime > now() - interval '1 day' LIMIT 5"
	now := time.Date(2024, 3, 18, 12, 0, 0, 0, time.UTC)
	tr := devices(t, cursorKey, polyfilter.WithClock(func() time.Time { return now }))
	first := parse(t, tr, polyfilter.SQL, request)
	cursor, err := tr.Cursor(first, []byte(lastRecord))
	require.NoError(t, err)

	now = now.Add(time.Hour)
	second, err := tr.Resume(parse(t, tr, polyfilter.SQL, request), cursor)
	require.NoError(t, err)
	assert.Equal(t, "createdTime > 2024-03-17T12:00:00Z", second.Filter.String())
	assert.Equal(t, first.Now, second.Now)

	_, err = tr.Resume(parse(t, tr, polyfilter.SQL, strings.Replace(request, "1 day", "2 days", 1)), cursor)
	assert.ErrorContains(t, err, "cursor")
}
