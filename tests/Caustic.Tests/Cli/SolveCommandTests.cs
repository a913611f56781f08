using System.Text.Json.Nodes;
using Caustic.Cli;
using Caustic.Files;
using Caustic.Tests.Files;

namespace Caustic.Tests.Cli;

public sealed class SolveCommandTests : IDisposable
{
    /// <summary>S = a x² / (1 + 2 a t).</summary>
    private const string Bowl = """
        [parameters]
        a = 0.5
        [equation]
        hamiltonian = "p^2/2"
        initial = "a*x^2"
        time = 1
        [domain]
        lower = [-1]
        upper = [1]
        [report]
        points = { file = "points.csv" }
        at_minimum = ["dot([1], [x]) + 2"]
        [method]
        tolerance = 1e-3
        """;

    private readonly Scratch scratch = new();
    private readonly string bowl;

    public SolveCommandTests() => (bowl, _) = (scratch.Write("bowl.toml", Bowl), scratch.Write("points.csv", "0.5\n"));

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("kink", true)]
    [InlineData("shot_noise", false)]
    [InlineData("local_search", false)]
    public void The_table_says_that_the_tolerance_was_met_only_if_no_warning_takes_it_back(string code, bool says)
    {
        var solution = new Solution { Converged = true, Warnings = [new Warning(code, "")] };
        var problem = new Problem { Initial = "0", Time = 1, Domain = new Domain(1) };
        Assert.Equal(says, new SolutionTables(solution, problem).Summary().Contains("tolerance was met"));
    }

    [Fact]
    public void Flags_win_over_the_file_and_the_output_is_one_document()
    {
        var (exit, output, error) = Scratch.Run(
            "solve", bowl, "--json", "--set", "a=3/2", "--tolerance", "1e-6", "--shots", "5", "--field",
            scratch["s.npy"]);
        JsonNode result = JsonNode.Parse(output);
        Assert.Equal((0, true, 1e-6), (exit, (bool)result["converged"], (double)result["settings"]["tolerance"]));
        Assert.Equal(1.5 * 0.25 / 4, (double)result["points"][0]["value"]["estimate"], 1e-6);
        Assert.Equal("unused_setting", (string)result["warnings"][0]["code"]);
        Assert.StartsWith("warning: The grid engine has no use for shots", error);
        Assert.Equal(1.5 / 4, ArrayFile.Read((string)result["field"]["file"]).Values[0], 1e-5);
    }

    [Fact]
    public void The_table_is_plain_and_shows_formulas_as_they_were_typed()
    {
        var (exit, output, error) = Scratch.Run("solve", bowl);
        Assert.Equal((0, ""), (exit, error));
        Assert.Matches(@"\n0\.5 +0\.06\d+ ± \S+ +0\.2\d+ ± ", output);
        Assert.Contains("dot([1], [x]) + 2", output);
        Assert.DoesNotContain('\e', output);
    }

    [Fact]
    public void A_missed_tolerance_exits_3_with_its_results()
    {
        string starter = Scratch.Example("starter");
        var (exit, output, _) = Scratch.Run(
            "solve", starter, "--json", "--nodes", "16", "--steps", "1", "--tolerance", "1e-9", "--field",
            scratch["s.csv"]);
        Assert.Equal((3, false), (exit, (bool)JsonNode.Parse(output)["converged"]));
        Assert.Equal(1 + 16 * 16, File.ReadAllLines(scratch["s.csv"]).Length);
    }

    [Theory]
    [InlineData("--tolerence 1", "nearest is '--tolerance'")]
    [InlineData("--tolerance 0,5", "--tolerance: ")]
    [InlineData("--tolerance", "--tolerance")]
    [InlineData("--engine quantum", "one of grid, paths")]
    [InlineData("--set b=1", "nearest is 'a'")]
    [InlineData("--set a", "NAME=VALUE")]
    [InlineData("--nodes 4,4", "method.nodes")]
    [InlineData("--field @points.csv", "would overwrite")]
    [InlineData("--field @none/s.npy", "folder does not exist")]
    [InlineData("--field @s.npy --state @s.npy --engine digital", "Two outputs")]
    [InlineData("--field @s.npy --state @u.npy", "quantum engine")]
    [InlineData("--field @s.npy --nodes 2e9", "memory")]
    public void Bad_input_exits_2_and_writes_nothing(string flags, string says)
    {
        var (exit, output, error) = Scratch.Run(["solve", bowl,
            .. flags.Split(' ').Select(word => word is ['@', .. var name] ? scratch[name] : word)]);
        Assert.Contains(says, error);
        Assert.Equal((2, ""), (exit, output));
        Assert.Equal(["bowl.toml", "points.csv"], scratch.Names);
    }

    [Theory]
    [InlineData("solve --jsn", "nearest is '--json'")]
    [InlineData("solve --tolerence=1 a.toml", "nearest is '--tolerance'")]
    [InlineData("new --exmple", "nearest is '--example'")]
    [InlineData("sovle a.toml", "nearest is 'solve'")]
    [InlineData("solve", "FILE")]
    public void A_mistyped_command_line_exits_2(string line, string says)
    {
        var (exit, _, error) = Scratch.Run(line.Split(' '));
        Assert.Contains(says, error);
        Assert.Equal(2, exit);
    }

    [Fact]
    public void A_stopped_solve_writes_nothing()
    {
        Assert.Equal((130, "", "caustic: Stopped.\n"),
            Scratch.Run(new CancellationToken(canceled: true), "solve", bowl, "--field", scratch["s.npy"]));
        Assert.Equal(["bowl.toml", "points.csv"], scratch.Names);
    }

    [Fact]
    public void Check_gives_the_structure_and_the_engines()
    {
        var (exit, output, _) = Scratch.Run("check", bowl, "--json");
        JsonNode found = JsonNode.Parse(output);
        Assert.Equal((0, "quadratic", "0.5*x1^2"),
            (exit, (string)found["problem"]["structure"], (string)found["problem"]["initial"]));
        Assert.NotEmpty((string)found["engines"][0]["cost"]);

        string coupled = scratch.Write("coupled.toml", Bowl.Replace("p^2/2", "(2 + x^2)*abs(p)"));
        (exit, output, string error) = Scratch.Run("check", coupled, "--engine", "digital");
        Assert.Matches(@"grid +yes", output);
        Assert.Matches(@"digital \(chosen\) +no", output);
        Assert.Equal(2, exit);
        Assert.Contains("coupled.toml", error);
    }

    [Fact]
    public void New_writes_each_example_with_its_data_and_never_overwrites()
    {
        foreach (string example in Scratch.Examples)
        {
            string path = scratch["my-" + Path.GetFileName(example)];
            Assert.Equal(0, Scratch.Run("new", path, "--example", Path.GetFileNameWithoutExtension(example)).Exit);
            Assert.Equal(File.ReadAllText(example), ProblemFile.Load(path).Problem.Source.Text);
        }
        Assert.Equal((2, Bowl), (Scratch.Run("new", scratch["bowl"]).Exit, File.ReadAllText(bowl)));
        Assert.Contains("names no file", Scratch.Run("new", scratch.Folder + "/").Error);
        Assert.Contains("starter", Scratch.Run("new").Out);
    }

    [Fact]
    public void On_a_terminal_a_cell_is_neither_markup_nor_a_control_sequence()
    {
        var (table, output) = (new TextTable("[red]", "[grid]"), new StringWriter());
        table.Add("[/] \e[2J");
        new Terminal(output, TextWriter.Null) { OutWidth = () => 80 }.Print(table);
        Assert.All(["[red]", "[grid]", "[/]  [2J", "│"], text => Assert.Contains(text, output.ToString()));
    }

    [Theory]
    [InlineData(-0.123456789, 2.5e-5, "-0.123457 ± 2.5e-5")]
    [InlineData(-1e-12, 1e-4, "0.00000 ± 1.0e-4")]
    [InlineData(1234.5678, 30, "1235 ± 3.0e1")]
    [InlineData(double.PositiveInfinity, 0, "unreachable")]
    public void An_estimate_shows_the_digits_that_its_error_supports(double value, double error, string shown) =>
        Assert.Equal(shown, Display.Show(Estimate.Of(value, error)));

    [Theory]
    [InlineData(0, 2)]
    [InlineData(80, 116)]
    public void Progress_waits_and_then_comes_at_a_pace_that_suits_the_stream(int width, int reports)
    {
        var (now, error) = (0L, new StringWriter());
        var line = new ProgressLine(error, () => width, () => false, () => now);
        for (; now <= 12_000; now += 50) line.Report(new SolveProgress("stage", 0.5));
        Assert.Equal(reports, error.ToString().Split("50%  stage").Length - 1);
        Assert.Equal(width > 0, error.ToString().Contains('\e'));
    }
}
