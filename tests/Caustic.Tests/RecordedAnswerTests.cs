using System.Globalization;
using Caustic.Tests.Files;

namespace Caustic.Tests;

/// <summary>
/// Each example on each engine that takes it, against the first release's answers in RecordedAnswers.csv. A method may
/// change, but two honest answers lie within their errors of each other, and what converged once still does.
/// </summary>
public class RecordedAnswerTests
{
    private static readonly ILookup<(string Example, string Engine), string[]> Recorded = File
        .ReadLines(Path.Combine(Scratch.Root, "tests", "Caustic.Tests", "RecordedAnswers.csv"))
        .Skip(1)
        .Select(line => line.Split(','))
        .ToLookup(row => (row[0], row[1]));

    public static TheoryData<string, string> Runs => [.. Recorded.Select(run => run.Key)];

    [Theory]
    [MemberData(nameof(Runs))]
    public void An_example_agrees_with_its_recorded_answer(string example, string engine)
    {
        ProblemFile file = ProblemFile.Load(Scratch.Example(example));
        var options = file.Options with { Engine = Enum.Parse<Engine>(engine, true), Threads = 1, MaxSeconds = 3000 };

        // A quantum run that missed its tolerance was at one ν, so it is compared with such a run.
        bool hasMissed = Recorded[(example, engine)].First()[2] == "false";
        Solution solution = Solver.Solve(file.Problem, hasMissed ? options with { Tilt = Tilt.None } : options);
        foreach (string[] row in Recorded[(example, engine)])
        {
            Assert.True(solution.Converged || row[2] == "false", "It no longer converges.");
            Estimate estimate = Find(solution, row[3]);
            Assert.Equal(Number(row[4]), estimate.Value.Value, Number(row[5]) + estimate.Error);
        }
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Estimate Find(Solution solution, string quantity) => quantity.Split(' ') switch
    {
        ["value", var point] => solution.Points[(int)Number(point)].Value,
        ["gradient", var point, var axis] => solution.Points[(int)Number(point)].Gradient[(int)Number(axis)],
        _ => solution.Minimum.Value,
    };
}
