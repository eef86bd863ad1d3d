package aip_test

import (
	"testing"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/internal/casetest"
)

func TestCases(t *testing.T) { casetest.Run(t, polyfilter.AIP) }
