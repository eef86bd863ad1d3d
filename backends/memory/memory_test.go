package memory_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/internal/suite"
)

func TestSuite(t *testing.T) {
	report, err := suite.Run(t.Context(), suite.Memory)
	require.NoError(t, err)
	require.NoError(t, report.Err())
	refused, _ := report.Count(suite.Refused)
	require.Zero(t, refused)
	require.NoError(t, suite.CheckPaging(t.Context(), suite.Memory))
}
