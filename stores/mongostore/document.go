package mongostore

import (
	"encoding/hex"
	"errors"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

// document is one stored document at a time, with the buffers that it is read into.
type document struct {
	recordjson.Document
	stored bson.Raw
	text   []byte
	parsed jsonx.Document
}

func newDocument(scopes recordjson.Scopes) *document {
	return &document{Document: recordjson.Document{Documents: recordjson.Documents{Find: atMongoPath, Scopes: scopes}}}
}

func atMongoPath(object jsonx.Node, f *ir.Field) jsonx.Node {
	return eval.Of(object).At(f.MongoPath).Node()
}

func (d *document) load(stored bson.Raw) error {
	d.stored = stored
	d.text = appendDocument(d.text[:0], stored, false)
	record, err := eval.Parse(&d.parsed, string(d.text))
	if err != nil {
		return errors.New("mongostore: reading a document: " + err.Error())
	}
	d.Object = record.Node()
	return nil
}

// SortValue implements cursor.Values.
func (d *document) SortValue(key ir.OrderKey) (v ir.Value, present bool) {
	if coltype.Mongo.TypeOf(key.Path.Root).Base != "bson" {
		return d.Document.SortValue(key)
	}
	value, err := d.stored.LookupErr(key.Path.Root.MongoPath...)
	return ir.ValueOf(hex.EncodeToString(append([]byte{byte(value.Type)}, value.Value...))), err == nil
}
