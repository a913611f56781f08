using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Syntax;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;

namespace Caustic.Tests.Problems;

public class StructureTests
{
    private static Hamiltonian Read(string formula, int dimension)
    {
        Kind kind = formula.StartsWith("L:", StringComparison.Ordinal) ? Kind.V : Kind.P;
        var names = new Dictionary<string, Tensor> { ["A"] = new([2, 2], [2, 1, 0, 3]) };
        Expr read = Parser.Parse(formula.Replace("L:", ""), new Scope(dimension, Kind.T | Kind.X | kind, names));
        return new HamiltonianClassifier(kind, dimension, new FormulaSampler(dimension)).Of(read);
    }

    private static Kinetic KineticOf(string formula, int dimension) =>
        Assert.IsType<SplitHamiltonian>(Read(formula, dimension)).Kinetic;

    [Theory]
    [InlineData("sqrt(dot(p, p))^2/2", 1, 0, 1, 0, 0)]
    [InlineData("norm(p - 1)^2", 2, 0, 2, -2, 2)]
    [InlineData("(p1 + p2)^2 - p1*p2", 2, 1, 2, 0, 0)]
    [InlineData("(p1 - 1)*(p1 + 3) + p2*p2*3/2", 2, 0, 3, 2, -3)]
    [InlineData("dot(p, matmul(A, p))", 4, 1, 6, 0, 0)]
    [InlineData("norm(matmul(A, p))^2/2", 4, 2, 10, 0, 0)]
    [InlineData("(p1 + x)^2 - 2*x*p1 + p2^2", 2, 0, 2, 0, 0)]
    [InlineData("(p1^2 + 1)^2 - p1^4 + p2^2", 4, 0, 2, 0, 1)]
    [InlineData("(p1*cos(t) + p2*sin(t))^2 + (p2*cos(t) - p1*sin(t))^2", 2, 0, 2, 0, 0)]
    [InlineData("L:(v1 - 1)^2 + v2^2/8", 0.5, 0, 4, 1, 0)]
    [InlineData("L:v1^2 + v1*v2 + v2^2/2", 1, -1, 2, 0, 0)]
    public void AQuadraticIsFoundHoweverItIsArranged(
        string formula, double m11, double m12, double m22, double b1, double c)
    {
        var found = Assert.IsType<QuadraticKinetic>(KineticOf(formula, 2));
        var matrix = found.Matrix;
        Assert.Equal([m11, m12, m12, m22, b1, c],
            [matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1], found.Drift[0], found.Constant],
            (a, b) => Math.Abs(a - b) < 1e-14);
    }

    [Theory]
    [InlineData("sqrt(1 + p1*p1 + p2^2) + 0.3*p1", "radial")]
    [InlineData("p1^4 + 2*p1^2*p2^2 + p2^4", "radial")]
    [InlineData("L:where(dot(v, v) <= 4, 0, inf)", "radial")]
    [InlineData("L:where(norm(v) <= 1, 1 + x^2, inf)", "radial, plus a potential")]
    [InlineData("L:where(norm(v) > 1, inf, norm(v)^2 - cos(y))", "radial, plus a potential")]
    [InlineData("2*max(norm(p) + x^2, 1 + x^2)", "radial, plus a potential")]
    [InlineData("max(norm(p) + x^2, 1)", "couples momentum with position or time")]
    [InlineData("abs(p1 + 2*p2) + (2*p1 + 4*p2)^4", "convex along one direction")]
    [InlineData("sum(cosh(p)) + abs(p1 - p2)", "a sum of terms along directions")]
    [InlineData("sqrt(1 + p1^2) - p1", "convex along one direction")]
    [InlineData("log(exp(p1) + exp(p2) + 1)", "convex, with no special structure")]
    [InlineData("log(sum(exp(20*p)))/20", "convex, with no special structure")]
    [InlineData("(2 + sin(x))*norm(p)^2", "couples momentum with position or time")]
    public void OtherStructuresAreFound(string formula, string description) =>
        Assert.Equal(description, Read(formula, 2).Description);

    [Theory]
    [InlineData("p^2/2 + 0.001*exp(-((p - 7)/0.01)^2)", 1)]
    [InlineData("min(p^2, 1e6)", 1)]
    [InlineData("p^2 - 1e-9*p^4", 1)]
    [InlineData("norm(p)^2/2 + 0.05*exp(-norm(p - [3, -2])^2/0.01)", 2)]
    [InlineData("sqrt(abs(p))", 1)]
    [InlineData("(p^2 - 1)^2", 1)]
    [InlineData("sqrt(1 + p^2)*(x + 0.99)", 1)]
    [InlineData("p1^2 + p2^2 + 2.001*p1*p2", 2)]
    public void ASmallOrDistantDentIsRefused(string formula, int dimension) =>
        Assert.Contains("not convex in p at p = ",
            Assert.Throws<ProblemException>(() => Read(formula, dimension)).Message);

    [Theory]
    [InlineData("norm(p)^2/2 + sum(cos(x))")]
    [InlineData("L:sum((v - 1)^2)")]
    [InlineData("sum(p^4)")]
    public void MemoryIsInProportionToTheDimension(string formula)
    {
        long Bytes(int dimension)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Read(formula, dimension);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
        Assert.InRange(Bytes(4000) / (double)Bytes(1000), 1, 5);
    }

    [Fact]
    public void APotentialLeavesTheBranchesWithItsFactorAndSign()
    {
        var split = Assert.IsType<SplitHamiltonian>(Read("L:3*where(abs(v) <= 1, v^2 + 2 + x^2, inf)", 1));
        Assert.Equal(-3 * Expr.X(0) * Expr.X(0), split.Potential);
        Assert.Equal(6.75, split.Kinetic.Pair.AtVelocities([[0.5]]).Cost[0], 1e-12);
    }

    [Fact]
    public void TheGradientOfLongSumsIsThatOfEachDerivativeAlone()
    {
        Expr formula = Parser.Parse("sqrt(1 + norm(p)^2) + sum(cos(p)) + p3*sum(p^3)",
            new Scope(70, Kind.P, new Dictionary<string, Tensor>()));
        Assert.Equal(Array.ConvertAll(Expr.Vector(Kind.P, 70), formula.Derivative), formula.Gradient(Kind.P, 70));
    }

    [Fact]
    public void AMatrixThatCannotFitIsRefused() =>
        Assert.Contains("limit", Assert.Throws<ProblemException>(() => Read("norm(p)^2 + sum(p)^2", 3000)).Message);

    [Theory]
    [InlineData(3)]
    [InlineData(7)]
    public void SquaresAddUpToTheMatrixAndShowItsRank(int rank)
    {
        var random = new Random(rank);
        int[] axes = [.. Enumerable.Range(0, 7)];
        var full = new double[7, 7];
        for (int n = 0; n < rank; n++)
        {
            double[] e = Array.ConvertAll(axes, k => k == n || random.Next(2) == 0 ? random.NextDouble() + 0.5 : 0);
            foreach (int j in axes)
                foreach (int k in axes) full[j, k] += e[j] * e[k];
        }
        var squares = QuadraticForm.Squares(full)!;
        Assert.Equal(rank, squares.Count);
        foreach (int j in axes)
        {
            foreach (int k in axes)
                Assert.Equal(full[j, k], squares.Sum(s => s.Weight * s.Direction[j] * s.Direction[k]), 1e-12);
        }
        full[6, 6] = -0.01;
        Assert.Null(QuadraticForm.Squares(full));
    }
}
