package shared_test

import (
	"fmt"
	"log"

	"github.com/graphpcn/graphpcn/shared"
)

func ExampleReadProblem() {
	problem, settings, warnings, err := shared.ReadProblem("testdata/rod/problem.toml")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(problem.Geometry.Cloud.Len(), "points, readings", problem.Observations.Values)
	fmt.Println("seed", settings.Seed, "and", len(warnings), "warning")
	// Output:
	// 5 points, readings [0.09 0.1]
	// seed 7 and 1 warning
}
