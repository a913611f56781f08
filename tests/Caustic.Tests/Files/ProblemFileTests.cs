using System.Globalization;
using Caustic.Files;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;

namespace Caustic.Tests.Files;

public sealed class ProblemFileTests : IDisposable
{
    internal const string Clean = """
        [parameters]
        a = 0.5
        [equation]
        hamiltonian = "p^2/2"
        initial = "-a*cos(x)"
        time = "2*a"
        [domain]
        lower = ["-pi"]
        upper = ["pi"]
        boundary = "periodic"
        [report]
        points = [[-0.25]]
        hessian = true
        [method]
        engine = "grid"
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("[parameters]", "\uFEFF# Größe\n\n[parameters]")]
    [InlineData("-", "−")]
    [InlineData("pi", "π")]
    [InlineData("[\"-pi\"]", "[−π]")]
    [InlineData("[\"pi\"]", "\"pi\"")]
    [InlineData("\"p^2/2\"", "“p²/2”")]
    [InlineData(" = ", "\u00A0=\u00A0")]
    [InlineData("periodic", "Periodic")]
    [InlineData("grid", "GRID")]
    [InlineData("true", "True")]
    [InlineData("[domain]\nlower", "[Domain]\nLower")]
    [InlineData("[[-0.25]]", "[-0.25]")]
    [InlineData("[[-0.25]]", "[{ all = \"-a/2\" }]")]
    [InlineData("\"-a*cos(x)\"", "'''\n-a*\n  cos(x)'''")]
    public void A_file_is_the_same_however_it_was_typed(string clean, string typed)
    {
        ProblemFile file = ProblemFile.Load(scratch.Write("p.toml", Clean.Replace(clean, typed)));
        Model model = Model.Of(file.Problem);
        Assert.Equal("-0.5*cos(x1)", model.Initial.ToString());
        Assert.Equal(1, Assert.IsType<QuadraticKinetic>(((SplitHamiltonian)model.Hamiltonian).Kinetic).Matrix[0, 0]);
        Assert.Equal((1, -Math.PI, Math.PI, Boundary.Periodic),
            (model.Time, model.Domain.Lower[0], model.Domain.Upper[0], model.Domain.Boundaries[0]));
        Assert.Equal([[-0.25]], model.Points);
        Assert.Equal((true, Engine.Grid), (model.Report.Hessian, file.Options.Engine));
    }

    [Theory]
    [InlineData("time =", "tmie =", 6, "nearest is 'time'")]
    [InlineData("[domain]", "[domian]", 7, "nearest is 'domain'")]
    [InlineData("hessian = true", "tolerance = 1e-3", 13, "belongs under [method]")]
    [InlineData("a = 0.5", "a = 0,5", 2, "decimal comma, write 0.5")]
    [InlineData("a = 0.5", "a = 0.5\na = 1", 3, "line 2")]
    [InlineData("a = 0.5", "a = nan", 2, "not a real number")]
    [InlineData("a = 0.5", "a = 0.5\nx = 1", 3, "already has a meaning")]
    [InlineData("a = 0.5", "a = [[1, 2], [3]]", 2, "rows differ")]
    [InlineData("a = 0.5", "a = { file = \"none.npy\" }", 2, "no such file")]
    [InlineData("\"2*a\"", "2*a", 6, "in quotes")]
    [InlineData("\"2*a\"", "\"0,5\"", 6, "decimal comma")]
    [InlineData("\"2*a\"", "-1", 6, "0 or more")]
    [InlineData("\"2*a\"", "12:30:00", 6, "time of day")]
    [InlineData("time = \"2*a\"", "", 3, "lacks time")]
    [InlineData("cos(x)", "cos(2x)", 5, "2*x")]
    [InlineData("cos(x)", "np.cos(x)", 5, "Write cos")]
    [InlineData("initial =", "lagrangian = \"v^2\"\ninitial =", 5, "cannot stand beside hamiltonian")]
    [InlineData("[[-0.25]]", "\"points.csv\"", 12, "{ file = \"points.csv\" }")]
    [InlineData("periodic", "cyclic", 10, "open, periodic")]
    [InlineData("[[-0.25]]", "[[-0,25]]", 12, "decimal")]
    [InlineData("hessian = true", "times = { count = 1000000 }", 13, "limit")]
    [InlineData("engine = \"grid\"", "steps = 2.5", 15, "whole number")]
    [InlineData("engine = \"grid\"", "tolerance = 0", 15, "above 0")]
    public void A_fault_is_refused_with_its_line_and_remedy(string clean, string typed, int line, string says)
    {
        string path = scratch.Write("p.toml", Clean.Replace(clean, typed));
        var refusal = Assert.Throws<ProblemException>(() => Model.Of(ProblemFile.Load(path).Problem));
        Assert.Contains(says, refusal.Message);
        Assert.Equal((path, line), (refusal.File, refusal.Line));
    }

    [Fact]
    public void Whatever_depends_on_a_parameter_follows_it()
    {
        ProblemFile file = ProblemFile.Parse(Clean.Replace("a = 0.5", "b = 1\na = \"b/2\"")).WithParameter("b", 3);
        Assert.Equal(3, file.Problem.Time);
        Assert.Contains("nearest is 'b'", Assert.Throws<ProblemException>(() => file.WithParameter("bb", 1)).Message);
    }

    [Fact]
    public void Tables_may_be_dotted_nested_or_inline()
    {
        Problem problem = ProblemFile.Parse("""
            domain = { lower = [0, 0], upper = [1, 2], boundary = ["open", "reflecting"] }
            report.times.count = 3
            [equation]
            hamiltonian = "norm(p)"
            time = 1
            [report.points]
            all = 0.5
            [equation.initial]
            sources = [0.5, 1]
            """).Problem;
        Assert.Equal([0, 0.5, 1], problem.Report.Times);
        Assert.Equal([[0.5, 1]], Model.Of(problem).Sources);
        Assert.Equal([[0.5, 0.5]], Model.Of(problem).Points);
    }

    [Fact]
    public void Named_files_are_found_beside_the_problem_and_read_in_any_locale()
    {
        scratch.Write("speed.csv", "1;2;3\n4;5,5;6\n");
        string path = scratch.Write("p.toml", Clean.Replace("p^2/2", "p^2/2 + c").Replace("\"periodic\"", "\"open\"")
            + "\n[data]\nc = { file = \"speed.csv\", axes = [\"t\", \"x\"] }");
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = comma;
        Model model = Model.Of(ProblemFile.Load(path).Problem);
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var potential = ((SplitHamiltonian)model.Hamiltonian).Potential;
        Assert.Equal(3.75, Tape.OfTimeAndPosition([potential], 1).Evaluate(0.5, 0)[0], 1e-15);
    }

    [Fact]
    public void Input_past_a_limit_is_refused()
    {
        string[] texts =
        [
            Clean + "\n#" + new string('x', (int)ProblemReader.MaxBytes),
            Clean.Replace("0.5", new string('[', 100_000)),
            Clean + "\n" + string.Concat(Enumerable.Repeat("a.", 100_000)) + "a = 1",
            Clean.Replace("p^2/2", new string('(', 1000) + "p" + new string(')', 1000)),
            Clean.Replace("p^2/2", string.Concat(Enumerable.Repeat("p+", 60_000)) + "p"),
            $"[equation]\nhamiltonian = '{string.Concat(Enumerable.Repeat("sum(x*", 60))}p"
            + $"{new string(')', 60)}'\ninitial = 0\ntime = "
                + "1\n[domain]\ndimension = 2",
            "[equation]\nhamiltonian = 1\ninitial = 0\ntime = 1\n[domain]\ndimension = 1000000000",
            Clean.Replace("[[-0.25]]",
                "{ file = '"
                + scratch.Write("many.csv", string.Concat(Enumerable.Repeat("0\n", Model.MaxPoints + 1))) + "' }"),
        ];
        Assert.All(texts, text => Assert.Contains("limit",
            Assert.Throws<ProblemException>(
                () => Model.Of(ProblemFile.Load(scratch.Write("p.toml", text)).Problem)).Message));
    }

    [Fact]
    public void Every_example_is_understood_and_starts_with_its_summary() =>
        Assert.All(Scratch.Examples, path =>
        {
            ProblemFile file = ProblemFile.Load(path);
            Assert.Empty(Solver.Prepare(file.Problem, file.Options).Warnings.ToArray());
            Assert.StartsWith("# ", TextFile.Read(path, ProblemReader.MaxBytes));
        });
}
