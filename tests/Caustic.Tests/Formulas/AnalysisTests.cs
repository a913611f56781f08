using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Syntax;
using Caustic.Numerics.Intervals;

namespace Caustic.Tests.Formulas;

public class AnalysisTests
{
    [Theory]
    [InlineData("sin(x)*exp(y) + x^3", true, false)]
    [InlineData("sqrt(1 + x^2) + log(2 + sin(y))", true, false)]
    [InlineData("log(exp(x)/2 + exp(y)/2)", true, false)]
    [InlineData("abs(x)", false, false)]
    [InlineData("max(x, y)", false, false)]
    [InlineData("norm(x)", false, false)]
    [InlineData("asin(x)", false, false)]
    [InlineData("sign(x)", false, true)]
    [InlineData("where(x < y, 0, 1)", false, true)]
    [InlineData("atan2(y, x)", false, true)]
    [InlineData("-log(1 - x^2)", false, true)]
    public void Kinks_jumps_and_walls_are_told_apart(string text, bool isSmooth, bool mayJump)
    {
        Assert.Equal(isSmooth, Read(text).IsSmooth());
        Assert.Equal(mayJump, Read(text).MayJump());
        Assert.Equal(mayJump, Read(text).MayJump(Kind.X));
    }

    [Fact]
    public void Roughness_in_one_variable_is_not_held_against_another()
    {
        Expr formula = Read("sign(t) + sqrt(1e-6 + x^2) + cos(y)");

        Assert.True(formula.MayJump(Kind.T));
        Assert.False(formula.MayJump(Kind.X));
        Assert.True(formula.MayHaveKinksIn(Expr.X(0)));
        Assert.False(formula.MayHaveKinksIn(Expr.X(1)));
    }

    [Fact]
    public void Branches_are_counted_and_their_switches_found()
    {
        Expr formula = Read("where(x < 1, abs(y), 2)");

        Assert.True(formula.IsPiecewise());
        Assert.False(Read("abs(y)").IsPiecewise());
        Assert.Equal(1, formula.BranchCount());
        Assert.Equal([Read("x - 1"), Read("y")], formula.SwitchingFunctions());
    }

    [Fact]
    public void What_is_proved_of_random_formulas_holds_at_random_points()
    {
        var random = new Random(3);
        int positives = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            var (text, plain) = FormulaTests.Draw(random, depth: 3);
            double value = plain(4 * random.NextDouble() - 2, 4 * random.NextDouble() - 2);
            if (!double.IsFinite(value)) continue;

            Expr formula = Read(text);
            Interval range = Bounds.RangeOf(formula);
            double rounding = 1e-9 * (1 + Math.Abs(value));
            Assert.True(range.Lower - rounding <= value && value <= range.Upper + rounding, $"{text} is {value}");

            bool isPositive = Bounds.IsPositive(formula);
            if (isPositive) positives++;
            if (isPositive || Bounds.IsNeverNegative(formula)) Assert.True(value >= -rounding, $"{text} is {value}");
        }
        Assert.InRange(positives, 100, 3000);
    }

    [Theory]
    [InlineData("1 + x^2", true)]
    [InlineData("2 + sin(x)", true)]
    [InlineData("exp(x)/3", true)]
    [InlineData("1/(2 + cos(x))", true)]
    [InlineData("1 + sin(x)", false)]
    [InlineData("abs(x) + y^2", false)]
    public void A_formula_that_can_vanish_is_not_positive(string text, bool isPositive) =>
        Assert.Equal(isPositive, Bounds.IsPositive(Read(text)));

    [Theory]
    [InlineData("where(x < y, t, inf)")]
    [InlineData("where(y >= x, t, inf)")]
    [InlineData("where(x > y, inf, t)")]
    public void A_constraint_is_matched_whichever_way_it_is_written(string text)
    {
        Assert.True(Constraint.TryMatch(Read(text), out Constraint constraint));
        Assert.Equal(new Constraint(Read("x"), Read("y"), Read("t")), constraint);
    }

    [Theory]
    [InlineData("where(x < y, t, 1)")]
    [InlineData("where(x == y, t, inf)")]
    [InlineData("where(0 < x < y, t, inf)")]
    public void Other_branches_are_not_constraints(string text) => Assert.False(Constraint.TryMatch(Read(text), out _));

    [Fact]
    public void One_output_of_a_tape_is_computed_without_the_others()
    {
        var tape = new Tape([Read("exp(sin(x))"), Read("cos(y)^2")], Expr.Vector(Kind.X, 2));
        Tape.Step[] steps = tape.StepsFor(1..2);

        using Evaluator evaluator = tape.Rent();
        evaluator.Input(1)[0] = 0.3;
        evaluator.Run(steps, 1);

        Assert.Equal(2, steps.Length);
        Assert.Equal(Math.Pow(Math.Cos(0.3), 2), evaluator.Output(1)[0], 1e-15);
        Assert.DoesNotContain(0, tape.SlotsFor(1..2));
    }

    private static Expr Read(string text) =>
        Parser.Parse(text, new Scope(2, Kind.T | Kind.X, new Dictionary<string, Tensor>()));
}
