using MathNet.Numerics;
using static System.FormattableString;
using static System.Math;

namespace Caustic.Studies.Calibration;

/// <summary>Linear parabolic equations whose u has a closed form.</summary>
internal static class ParabolicExercises
{
    /// <summary>From theory: the images beyond these add less than rounding, while Dt is at most 0.3.</summary>
    private const int Images = 4;

    /// <summary>From theory: the far wall of an option lies so many standard deviations above its strike.</summary>
    private const double DeviationsToWall = 5;

    /// <summary>Constant coefficients, and two Fourier modes.</summary>
    public static Exercise Heat(RandomIngredients random)
    {
        double diffusion = random.LogUniform(0.02, 0.3);
        double drift = random.Uniform(-1, 1);
        double reaction = random.Uniform(-1, 1);
        double overtone = random.Uniform(-1, 1);
        double time = random.LogUniform(0.1, 1);

        double Mode(int k, double x)
        {
            double growthRate = reaction - diffusion * Pow(k * PI, 2);
            return Exp(growthRate * time) * Sin(k * PI * (x + drift * time));
        }
        double Truth(double[] x) => Mode(1, x[0]) + overtone * Mode(2, x[0]);

        return Of($"reaction = \"{reaction}\"\ndrift = [{drift}]\ndiffusion = {diffusion}",
            $"sin(pi*x) + {overtone}*sin(2*pi*x)", time, random.Points(1), Truth, Boundary.Periodic);
    }

    /// <summary>
    /// u = (1 + G(t))·sin(k·x + φ), where G′ pulses or oscillates. Every coefficient varies, and the source and the
    /// walls are made to fit.
    /// </summary>
    public static Exercise Manufactured(RandomIngredients random, int dimension)
    {
        Boundary boundary = random.OneOf(Boundary.Absorbing, Boundary.Absorbing, Boundary.Periodic);
        double[] k = RandomIngredients.Repeat(dimension,
            () => boundary == Boundary.Periodic ? PI : random.Uniform(1, 4));
        double phase = random.Uniform(0, 6);
        double time = random.LogUniform(0.1, 1);
        var signal = Signal.Draw(random, time, size: 0.5);

        string Varying(double mean, double swing) => Invariant(
            $"({mean} + {swing}*sin(pi*x{random.Integer(1, dimension)} + {random.OneOf(0, 0, 2)}*t))");
        double meanDiffusion = random.LogUniform(0.03, 0.3);
        string diffusion = Varying(meanDiffusion, Round(meanDiffusion * random.Uniform(0, 0.7), 4));
        string reaction = Varying(random.Uniform(-1, 1), random.Uniform(0, 1));
        string[] drift = RandomIngredients.Repeat(dimension,
            () => Varying(random.Uniform(-0.7, 0.7), random.Uniform(0, 0.5)));

        string angle = Invariant($"({FileText.Combination(k, "x")} + {phase})");
        string size = $"(1 + {signal.Integral.Formula("t")})";
        string decay = Invariant($"({k.Sum(component => component * component)}*{diffusion} - {reaction})");
        string advection = FileText.SumOverAxes(dimension, axis => Invariant($"{k[axis]}*{drift[axis]}"));
        string source = $"({signal.Formula} + {decay}*{size})*sin{angle} - ({advection})*{size}*cos{angle}";
        string walls = boundary == Boundary.Absorbing ? $"\nboundary_value = \"{size}*sin{angle}\"" : "";
        string drifts = string.Join(", ", drift.Select(formula => $"\"{formula}\""));

        double Truth(double[] x) => (1 + signal.Integral.At(time)) * Sin(phase + k.Zip(x, (a, b) => a * b).Sum());
        string terms = $"reaction = \"{reaction}\"\ndrift = [{drifts}]\ndiffusion = \"{diffusion}\"";
        return Of($"{terms}\nsource = \"{source}\"{walls}", $"sin{angle}", time, random.Points(dimension), Truth,
            boundary);
    }

    /// <summary>
    /// Heat from a slab, which may touch the lower end of the axis, by the method of images. Absorbing walls are
    /// warmer than the data beside them.
    /// </summary>
    public static Exercise Slab(RandomIngredients random)
    {
        Boundary boundary = random.OneOf(Boundary.Open, Boundary.Periodic, Boundary.Reflecting, Boundary.Absorbing);
        double from = random.OneOf(-1, random.Place());
        double to = Min(0.9, from + random.LogUniform(0.01, 1));
        double diffusion = random.LogUniform(0.01, 0.3);
        double time = random.LogUniform(0.03, 1);
        double warmth = boundary == Boundary.Absorbing ? random.Uniform(0, 1) : 0;

        double spread = Sqrt(4 * diffusion * time);
        double OnLine(double x, double lower, double upper) =>
            (SpecialFunctions.Erf((upper - x) / spread) - SpecialFunctions.Erf((lower - x) / spread)) / 2;
        double Direct(double x) => OnLine(x, from, to) - warmth * OnLine(x, -1, 1);
        double Repeated(double x, double period) =>
            Enumerable.Range(-Images, 2 * Images + 1).Sum(image => Direct(x + image * period));
        double Truth(double[] x) => boundary switch
        {
            Boundary.Open => Direct(x[0]),
            Boundary.Periodic => Repeated(x[0], period: 2),
            Boundary.Reflecting => Repeated(x[0], period: 4) + Repeated(2 - x[0], period: 4),
            _ => warmth + Repeated(x[0], period: 4) - Repeated(2 - x[0], period: 4),
        };

        string walls = warmth > 0 ? Invariant($"\nboundary_value = \"{warmth}\"") : "";
        return Of($"diffusion = {diffusion}{walls}", $"where({from} <= x < {to}, 1, 0)", time, random.Points(1), Truth,
            boundary);
    }

    /// <summary>
    /// The Fokker-Planck equation of dX = −aX dt + √(2D) dW, whose density stays Gaussian. Where a is positive, it may
    /// start far outside the box.
    /// </summary>
    public static Exercise OrnsteinUhlenbeck(RandomIngredients random)
    {
        double rate = random.OneOf(1, 1, -1) * random.Uniform(0.3, 1.5);
        double diffusion = random.LogUniform(0.02, 0.3);
        double time = random.LogUniform(0.2, 1.5);
        double variance = random.LogUniform(0.02, 0.3);
        double contraction = Exp(-rate * time);
        double start = Round(random.Place() / Min(1, contraction), 3);

        double squeeze = contraction * contraction;
        double finalVariance = variance * squeeze + diffusion / rate * (1 - squeeze);
        double Truth(double[] x) =>
            Sqrt(variance / finalVariance) * Exp(-Pow(x[0] - start * contraction, 2) / (2 * finalVariance));
        return Of($"reaction = \"{rate}\"\ndrift = [\"{rate}*x\"]\ndiffusion = {diffusion}",
            $"exp(-(x - {start})^2/(2*{variance}))", time, random.Points(1), Truth, Boundary.Open);
    }

    /// <summary>A call or a put by Black and Scholes, in the price of the share. t is the time to expiry.</summary>
    public static Exercise Option(RandomIngredients random)
    {
        double strike = random.LogUniform(1, 200);
        double volatility = random.Uniform(0.15, 0.3);
        double interest = random.Uniform(0, 0.08);
        double time = random.LogUniform(0.2, 1);
        int sign = random.OneOf(1, -1);

        double deviation = volatility * Sqrt(time);
        double discounted = strike * Exp(-interest * time);
        double Normal(double d) => SpecialFunctions.Erfc(-sign * d / Sqrt(2)) / 2;
        double Truth(double[] x)
        {
            double d = Log(x[0] / discounted) / deviation + deviation / 2;
            return sign * (x[0] * Normal(d) - discounted * Normal(d - deviation));
        }

        double[][] points = random.Points(1, 0.8 * strike, 1.2 * strike);
        double upper = Ceiling(1.2 * strike * Exp(DeviationsToWall * deviation));
        string terms = Invariant(
            $"reaction = \"-{interest}\"\ndrift = [\"{interest}*x\"]\ndiffusion = \"({volatility}*x)^2/2\"");
        Exercise exercise = Of($"{terms}\nboundary_value = \"max({sign}*(x - {strike}*exp(-{interest}*t)), 0)\"",
            $"max({sign}*(x - {strike}), 0)", time, points, Truth, Boundary.Absorbing);
        return exercise.With(problem => problem with { Lower = [0], Upper = [upper] }) with
        {
            Size = strike / 10,
            Accuracy = strike * Exercise.FullAccuracy,
        };
    }

    private static Exercise Of(FormattableString terms, FormattableString initial, double time, double[][] points,
        Func<double[], double> truth, Boundary boundary) =>
        Exercise.Of(hamiltonian: "", Invariant(initial), time, points, truth)
            .WithBoundary(boundary)
            .With(problem => problem with { Parabolic = Invariant(terms) + "\n" });
}
