using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;

namespace Caustic.Tests.Formulas;

public class FormulaTests
{
    private static readonly FormulaReader Reader = FormulaReader.For(new Dictionary<string, NumericArray>
    {
        ["a"] = 0.5,
        ["b"] = new([3, 4]),
        ["A"] = new([1, 2, 3, 4], [2, 2]),
    }, dimension: 2);

    /// <summary>At x = 2, y = 3 and t = 0.25.</summary>
    [Theory]
    [InlineData("-x^2", -4)]
    [InlineData("2^3^2", 512)]
    [InlineData("2**-1", 0.5)]
    [InlineData("12/x/y", 2)]
    [InlineData("1 - x - y", -4)]
    [InlineData("x*-y + +t", -5.75)]
    [InlineData("1e-2 + .5 + 2.", 2.51)]
    [InlineData("−x² × y ÷ 4", -3)]
    [InlineData("cos(π*x1) + log(e)", 2)]
    [InlineData("norm(x)^2 + norm(b)", 18)]
    [InlineData("sum(x^2*b)", 48)]
    [InlineData("dot(x, matmul(A, x))", 70)]
    [InlineData("norm(x - [2, 1]) + x", 4)]
    [InlineData("norm([x1, y - 3])", 2)]
    [InlineData("min(x, y, t) + max(x, y)", 3.25)]
    [InlineData("where(1 < x <= 2, a, inf)", 0.5)]
    [InlineData("where(x != 2, 1, where(y >= x, 2, 3))", 2)]
    [InlineData("atan2(y, -y)/pi + sign(-x)*abs(-y)", -2.25)]
    [InlineData("arcsin(a)*6/pi + erf(0)", 1)]
    [InlineData("sqrt((t - x)^2)", 1.75)]
    public void A_formula_has_its_usual_meaning(string text, double value) =>
        Assert.Equal(value, At(Read(text), 0.25, 2, 3), 1e-14 * Math.Abs(value));

    [Theory]
    [InlineData("2x", "2*x")]
    [InlineData("(x)(y)", "product")]
    [InlineData("np.cos(x)", "Write cos")]
    [InlineData("sine(x)", "nearest is 'sin")]
    [InlineData("Sin(x)", "nearest is 'sin'")]
    [InlineData("0,5*x", "write 0.5")]
    [InlineData("sin(0,5)", "not a comma")]
    [InlineData("max(0,5*x, y", "Expected ')'")]
    [InlineData("1.2.3", "not a number")]
    [InlineData("x < 1", "where(")]
    [InlineData("|x|", "abs(")]
    [InlineData("x[0]", "x1")]
    [InlineData("x3", "1 to 2")]
    [InlineData("p1", "no meaning here")]
    [InlineData("norm(x + y)", "whole vector")]
    [InlineData("b", "vector")]
    [InlineData("dot(b, [1, 2, 3])", "same size")]
    [InlineData("a(x)", "not a function")]
    [InlineData("", "ends")]
    public void A_faulty_formula_gets_the_remedy(string text, string says) =>
        Assert.Contains(says, Assert.Throws<ProblemException>(() => Read(text)).Message);

    [Theory]
    [InlineData("x + y - x", "y")]
    [InlineData("x*y/x", "y")]
    [InlineData("2*(x + y) - y*2", "x + x")]
    [InlineData("norm(x)^2", "y^2 + x*x")]
    [InlineData("0.1*3*x - 0.3*x", "0")]
    [InlineData("abs(x)^2", "x^2")]
    [InlineData("e^x", "exp(x)")]
    public void Equal_formulas_have_one_form(string a, string b) => Assert.Equal(Read(a), Read(b));

    [Fact]
    public void Simplifying_expanding_printing_and_differentiating_keep_the_value_of_random_formulas()
    {
        var random = new Random(1);
        int compared = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            var (text, plain) = Draw(random, depth: 4);
            double x = 4 * random.NextDouble() - 2, y = 4 * random.NextDouble() - 2;
            double value = plain(x, y);
            double Difference(double h) => (plain(x + h, y) - plain(x - h, y)) / (2 * h);
            double derivative = Difference(1e-5);

            // A NaN fails these too.
            bool isModerate = Math.Abs(value) < 1e4 && Math.Abs(derivative) < 1e3;
            bool isSmooth = Math.Abs(derivative - Difference(1e-4)) < 1e-5;
            if (!isModerate || !isSmooth) continue;

            Expr formula = Read(text);
            foreach (Expr same in new[] { formula, formula.Expand(), Read(formula.ToString()) })
            {
                double error = Math.Abs(At(same, 0, x, y) - value);
                Assert.True(error <= 1e-8 * (1 + Math.Abs(value)), $"{text} became {same} at {x}, {y}");
            }

            double derivativeError = Math.Abs(At(formula.Derivative(Expr.X(0)), 0, x, y) - derivative);
            Assert.True(derivativeError <= 1e-5, $"The derivative of {text} at {x}, {y}");
            compared++;
        }
        Assert.InRange(compared, 1500, 3000);
    }

    /// <summary>
    /// A random formula, with a plain evaluation of it that is NaN wherever any part of it is not finite.
    /// </summary>
    internal static (string Text, Func<double, double, double> Value) Draw(Random random, int depth)
    {
        double number = random.Next(-3, 4) + (random.Next(2) == 0 ? 0.5 : 0);
        if (depth == 0 || random.Next(8) == 0)
        {
            return random.Next(3) switch
            {
                0 => ("x", (x, _) => x),
                1 => ("y", (_, y) => y),
                _ => ($"({number})", (_, _) => number),
            };
        }

        var (a, f) = Draw(random, depth - 1);
        var (b, g) = Draw(random, depth - 1);
        (string Text, Func<double, double, double> Rule)[] forms =
        [
            ($"({a} + {b})", (u, v) => u + v),
            ($"({a} - {b})", (u, v) => u - v),
            ($"({a}*{b})", (u, v) => u * v),
            ($"({a}/{b})", (u, v) => u / v),
            ($"({a}^{number})", (u, _) => Math.Pow(u, number)),
            ($"({a}^2)", (u, _) => u * u),
            ($"(-{a})", (u, _) => -u),
            ($"(2^{a})", (u, _) => Math.Pow(2, u)),
            ($"sqrt({a})", (u, _) => Math.Sqrt(u)),
            ($"abs({a})", (u, _) => Math.Abs(u)),
            ($"exp({a})", (u, _) => Math.Exp(u)),
            ($"log({a})", (u, _) => Math.Log(u)),
            ($"sin({a})", (u, _) => Math.Sin(u)),
            ($"cos({a})", (u, _) => Math.Cos(u)),
            ($"tanh({a})", (u, _) => Math.Tanh(u)),
            ($"asinh({a})", (u, _) => Math.Asinh(u)),
            ($"atan({a})", (u, _) => Math.Atan(u)),
            ($"min({a}, {b})", Math.Min),
            ($"max({a}, {b})", Math.Max),
            ($"where(0.1 < {a} < 1.1, {a}, {b})", (u, v) => u is > 0.1 and < 1.1 ? u : v),
            ($"where({a} != 0.123, {b}, 1)", (_, v) => v),
        ];
        var (text, rule) = forms[random.Next(forms.Length)];
        return (text, (x, y) => Combine(f(x, y), g(x, y)));

        double Combine(double u, double v) => Math.Abs(u) + Math.Abs(v) < 1e6 ? rule(u, v) : double.NaN;
    }

    private static Expr Read(string text) => Reader.Read(text, Kind.T | Kind.X, "test");

    private static double At(Expr formula, params double[] timeAndPosition) =>
        Tape.OfTimeAndPosition([formula], 2).Evaluate(timeAndPosition)[0];
}
