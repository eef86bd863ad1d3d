package cognite

import (
	"maps"
	"regexp"
	"strings"
)

// endpoint describes one of the vendor's resources, with its list, search and aggregate requests.
type endpoint struct {
	// name ends the names of the endpoint's dialect and preset.
	name string
	// path is what stands before the action in a request's path.
	path string
	// requests holds the keys of each action's body.
	requests map[action][]string
	// tree is the key that holds a filter tree, or "".
	tree string
	// flat holds the keys of a flat "filter".
	flat map[string]flatKey
	// searched lists the keys of "search".
	searched []string
	// properties lists the first part of each property that the endpoint has.
	properties []string
	// always lists the keys of a record without which the vendor's Python SDK fails.
	always []string
	// caseless is a map whose keys and values a tree compares ignoring case, or "".
	caseless string
	// inContainers means that a property of three parts is a space, a container or view, and a name.
	inContainers              bool
	defaultLimit, maxSortKeys int
	defaultOrder              string
}

type action string

const (
	list      action = "list"
	search    action = "search"
	aggregate action = "aggregate"
)

// flatKey is a key of a flat filter: a kind of test, and the field that it is on.
type flatKey struct {
	kind  flatKind
	field string
}

type flatKind uint8

const (
	equal flatKind = iota
	prefixed
	pairs       // an object of keys and values
	ids         // a list of plain values
	references  // a list of {id} or {externalId}
	externalIDs // a list of external ids
	subtree     // references, and all below them
	span        // {min, max}
	spanOrNull  // that, or {isNull}
	activeAt
	isRoot
	labelled
	geography
)

func with(base map[string]flatKey, more map[string]flatKey) map[string]flatKey {
	maps.Copy(more, base)
	return more
}

var (
	commonFlat = map[string]flatKey{
		"externalIdPrefix": {prefixed, "externalId"}, "metadata": {pairs, "metadata"}, "dataSetIds": {references, "dataSetId"},
		"createdTime": {span, "createdTime"}, "lastUpdatedTime": {span, "lastUpdatedTime"},
	}
	commonProperties = []string{"id", "externalId", "dataSetId", "createdTime", "lastUpdatedTime", "metadata"}

	listKeys        = []string{"filter", "advancedFilter", "sort", "limit", "partition", "cursor"}
	searchKeys      = []string{"filter", "search", "limit"}
	aggregateKeys   = []string{"aggregate", "properties", "filter", "advancedFilter", "aggregateFilter"}
	recordsKeys     = []string{"lastUpdatedTime", "filter", "sources", "sort", "limit", "includeTyping", "targetUnits"}
	classicRequests = map[action][]string{list: listKeys, search: searchKeys, aggregate: aggregateKeys}
	anyText         = []string{"name", "description", "query"}
	stamps          = []string{"id", "createdTime", "lastUpdatedTime"}
)

var (
	sequences = &endpoint{
		always: stamps,
		name:   "sequences", path: "/sequences", requests: classicRequests, tree: "advancedFilter", searched: anyText,
		flat: with(commonFlat, map[string]flatKey{
			"name": {equal, "name"}, "assetIds": {ids, "assetId"},
			"rootAssetIds": {ids, "assetRootId"}, "assetSubtreeIds": {subtree, "assetId"},
		}),
		properties:   append([]string{"name", "description", "assetId", "assetRootId", "accessCategories"}, commonProperties...),
		defaultLimit: 100, maxSortKeys: 2, defaultOrder: "createdTime",
	}
	assets = &endpoint{
		always: append([]string{"rootId", "name"}, stamps...),
		name:   "assets", path: "/assets", tree: "advancedFilter", searched: anyText,
		requests: map[action][]string{
			list:      append([]string{"aggregatedProperties"}, listKeys...),
			search:    searchKeys,
			aggregate: aggregateKeys,
		},
		flat: with(commonFlat, map[string]flatKey{
			"name": {equal, "name"}, "source": {equal, "source"},
			"parentIds": {ids, "parentId"}, "parentExternalIds": {ids, "parentExternalId"},
			"rootIds": {references, "rootId"}, "root": {isRoot, "parentId"}, "labels": {labelled, "labels"}, "geoLocation": {geography, ""},
			"assetSubtreeIds": {subtree, "id"},
		}),
		properties:   append([]string{"name", "description", "source", "parentId", "rootId", "labels"}, commonProperties...),
		defaultLimit: 100, maxSortKeys: 2, defaultOrder: "id",
	}
	events = &endpoint{
		always: stamps,
		name:   "events", path: "/events", requests: classicRequests,
		tree: "advancedFilter", searched: []string{"description"}, caseless: "metadata",
		flat: with(commonFlat, map[string]flatKey{
			"type": {equal, "type"}, "subtype": {equal, "subtype"}, "source": {equal, "source"},
			"startTime": {span, "startTime"}, "endTime": {spanOrNull, "endTime"}, "activeAtTime": {activeAt, ""},
			"assetIds": {ids, "assetIds"}, "assetExternalIds": {externalIDs, "assetIds"}, "assetSubtreeIds": {subtree, "assetIds"},
		}),
		properties:   append([]string{"description", "type", "subtype", "source", "startTime", "endTime", "assetIds"}, commonProperties...),
		defaultLimit: 100, maxSortKeys: 2, defaultOrder: "createdTime",
	}
	timeSeries = &endpoint{
		always: append([]string{"isStep", "isString"}, stamps...),
		name:   "timeseries", path: "/timeseries", requests: classicRequests, tree: "advancedFilter", searched: anyText,
		flat: with(sequences.flat, map[string]flatKey{
			"unit": {equal, "unit"}, "unitExternalId": {equal, "unitExternalId"}, "unitQuantity": {equal, "unitQuantity"},
			"isString": {equal, "isString"}, "isStep": {equal, "isStep"}, "assetExternalIds": {externalIDs, "assetId"},
		}),
		properties: append([]string{
			"name", "description", "unit", "unitExternalId", "unitQuantity", "type", "instanceId",
			"assetId", "assetRootId", "isStep", "isString", "securityCategories",
		}, commonProperties...),
		defaultLimit: 100, maxSortKeys: 2, defaultOrder: "createdTime",
	}
	files = &endpoint{
		always: append([]string{"uploaded", "name"}, stamps...),
		name:   "files", path: "/files", searched: []string{"name"},
		requests: map[action][]string{list: {"filter", "limit", "partition", "cursor"}, search: searchKeys, aggregate: {"filter"}},
		flat: with(commonFlat, map[string]flatKey{
			"name": {equal, "name"}, "source": {equal, "source"}, "mimeType": {equal, "mimeType"}, "uploaded": {equal, "uploaded"},
			"directoryPrefix": {prefixed, "directory"}, "labels": {labelled, "labels"}, "geoLocation": {geography, ""},
			"uploadedTime": {span, "uploadedTime"}, "sourceCreatedTime": {span, "sourceCreatedTime"},
			"sourceModifiedTime": {span, "sourceModifiedTime"},
			"assetIds":           {ids, "assetIds"}, "assetExternalIds": {externalIDs, "assetIds"},
			"assetSubtreeIds": {subtree, "assetIds"},
			"rootAssetIds":    {subtree, "assetIds"},
		}),
		defaultLimit: 100,
	}
	documents = &endpoint{
		always: []string{"id", "createdTime", "sourceFile"},
		name:   "documents", path: "/documents", tree: "filter", searched: []string{"query"},
		requests: map[action][]string{
			list: {"filter", "sort", "limit", "cursor"}, search: {"filter", "sort", "limit", "cursor", "search", "highlight"},
			aggregate: {"aggregate", "properties", "filter", "search", "limit", "aggregateFilter"},
		},
		properties: []string{
			"id", "externalId", "mimeType", "extension", "pageCount", "producer",
			"author", "title", "language", "type", "createdTime", "modifiedTime",
			"lastIndexedTime", "assetIds", "assetExternalIds", "labels", "content", "sourceFile",
		},
		defaultLimit: 100, maxSortKeys: 1,
	}
	instances = &endpoint{
		name: "instances", path: "/models/instances", tree: "filter", inContainers: true,
		requests: map[action][]string{
			list:   {"instanceType", "includeTyping", "sources", "filter", "sort", "limit", "cursor", "debug"},
			search: {"view", "instanceType", "query", "properties", "operator", "filter", "sort", "limit", "includeTyping", "targetUnits"},
		},
		properties: []string{
			"space", "externalId", "type", "version", "createdTime", "lastUpdatedTime", "deletedTime", "startNode", "endNode",
		},
		defaultLimit: 1000, maxSortKeys: 5,
	}
	records = &endpoint{
		name: "records", path: "/records", requests: map[action][]string{list: recordsKeys}, tree: "filter", inContainers: true,
		properties:   []string{"space", "externalId", "createdTime", "lastUpdatedTime"},
		defaultLimit: 10, maxSortKeys: 5, defaultOrder: "lastUpdatedTime",
	}

	endpoints = []*endpoint{sequences, records, assets, events, timeSeries, files, documents, instances}

	// anyEndpoint reads a body with no path. Where endpoints differ on a key, it reads it as sequences do.
	anyEndpoint = &endpoint{
		requests: assets.requests, tree: "advancedFilter", searched: anyText, inContainers: true, defaultLimit: 100, maxSortKeys: 2,
		flat: with(timeSeries.flat, with(events.flat, with(assets.flat, maps.Clone(files.flat)))),
	}
)

var requestPath = regexp.MustCompile(`(/models/instances|/[a-z]+)/(list|filter|search|aggregate|query|sync)/?$`)

// route returns the endpoint and the action that a path names, or nil.
func route(path string) (*endpoint, action) {
	match := requestPath.FindStringSubmatch(path)
	if match == nil {
		return nil, ""
	}
	asked := action(strings.Replace(match[2], "filter", string(list), 1))
	for _, e := range endpoints {
		if e.path == match[1] && (e.requests[asked] != nil || e.inContainers) {
			return e, asked
		}
	}
	return nil, ""
}
