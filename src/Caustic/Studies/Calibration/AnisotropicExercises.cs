using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.LineReferences;

namespace Caustic.Studies.Calibration;

/// <summary>Travel times in ellipses of speeds, with signs, origins, sensitivities and tables of them.</summary>
internal static class AnisotropicExercises
{
    /// <summary>From rounding: the roots below cancel in a strong wind.</summary>
    private const double Accuracy = 1e-10;

    /// <summary>From rounding: a minimiser is found to the square root of the precision.</summary>
    private const double OriginAccuracy = 1e-6;

    /// <summary>A fire from one of a few sparks, each solved apart.</summary>
    public static Exercise Stations(RandomIngredients random)
    {
        var fire = Fire.Draw(random);
        double[][] sources = random.Points(2, -0.5, 0.5);
        var problem = new ProblemText(fire.Hamiltonian, Problem.Steady, random.Points(2))
        {
            Sources = sources,
            IsEach = true,
        };
        return Of(problem, fire, (strength, x) => fire.Time(x[0] - sources[^1][0], x[1] - sources[^1][1], strength));
    }

    /// <summary>The time from a burning disc, and inside it minus the time to its edge.</summary>
    public static Exercise SignedDisc(RandomIngredients random)
    {
        var fire = Fire.Draw(random);
        double[] centre = random.Points(2, -0.3, 0.3)[0];
        double radius = random.Uniform(0.2, 0.6);

        double[] OnEdge(double angle) => [centre[0] + radius * Math.Cos(angle), centre[1] + radius * Math.Sin(angle)];
        int Sign(double[] x) => double.Hypot(x[0] - centre[0], x[1] - centre[1]) < radius ? -1 : 1;
        double TimeVia(double angle, double[] x, double strength)
        {
            double[] edge = OnEdge(angle);
            return fire.Time(Sign(x) * (x[0] - edge[0]), Sign(x) * (x[1] - edge[1]), strength);
        }

        // The time is a norm, so from outside a disc the nearest point is the only local minimum near it.
        double[] Origin(double[] x)
        {
            const int Angles = 2000;
            double Time(double angle) => TimeVia(angle, x, fire.Strength);
            double step = 2 * Math.PI / Angles;
            double best = Enumerable.Range(0, Angles).Select(i => i * step).MinBy(Time);
            for (; step > OriginAccuracy / 100; step /= 2) best = new[] { best - step, best, best + step }.MinBy(Time);
            return OnEdge(best);
        }

        var problem = new ProblemText(fire.Hamiltonian, Problem.Steady, random.Points(2))
        {
            Region = Invariant($"norm(x - {List(centre)}) - {radius}"),
            IsSigned = true,
            HasOrigins = true,
        };
        double Truth(double strength, double[] x) => Sign(x) * Minimum(angle => TimeVia(angle, x, strength), -1, 6);
        return Of(problem, fire, Truth) with
        {
            Origin = x => Array.ConvertAll(Origin(x), coordinate => new Known(coordinate, OriginAccuracy)),
        };
    }

    /// <summary>The speed 1 + k·y in sheared and stretched coordinates, whose rays are arcs before that.</summary>
    public static Exercise Sheared(RandomIngredients random)
    {
        double shear = random.Uniform(-2, 2);
        double stretch = random.LogUniform(0.3, 3);
        double gradient = random.Uniform(0.1, 0.3);
        double[] source = random.Points(2, -0.5, 0.5)[0];

        double Truth(double k, double[] x)
        {
            double across = (x[0] - source[0] - shear * (x[1] - source[1])) / stretch;
            double distance = double.Hypot(across, x[1] - source[1]);
            return 2 * Math.Asinh(k * distance / (2 * Math.Sqrt((1 + k * x[1]) * (1 + k * source[1])))) / k;
        }

        string speed = Invariant($"max(1 + k*x2, 0.2)*sqrt(({stretch}*p1)^2 + (p2 + ({shear})*p1)^2)");
        var problem = new ProblemText($"max(0, {speed} - 1)", Problem.Steady, random.Points(2)) { Sources = [source] };
        return Of(problem, gradient, Truth) with { Size = Math.Max(1, 1 / stretch) };
    }

    /// <summary>Straight lines in a disc, whose radius is x1 + 1 and whose angle is π·x2.</summary>
    public static Exercise Polar(RandomIngredients random)
    {
        double[] source = random.Points(2)[0];
        double[][] points = random.Points(2);

        // One ray passes close by the pole.
        points[0][1] = Math.Round(Math.IEEERemainder(source[1] + 1 + random.Uniform(-0.15, 0.15), 2), 3);
        double Truth(double[] x)
        {
            double sine = Math.Sin(Math.PI * (x[1] - source[1]) / 2);
            return Math.Sqrt(Math.Pow(x[0] - source[0], 2) + 4 * (x[0] + 1) * (source[0] + 1) * sine * sine);
        }

        var problem = new ProblemText("max(0, sqrt(p1^2 + (p2/(pi*(x1 + 1)))^2) - 1)", Problem.Steady, points)
        {
            Sources = [source],
            Boundaries = [Boundary.Reflecting, Boundary.Periodic],
        };
        return new Exercise(problem, Truth) { Accuracy = Accuracy };
    }

    /// <summary>
    /// A ring whose radius is x1 + 2. A ray into the shadow of the inner wall follows a tangent, an arc and a tangent.
    /// </summary>
    public static Exercise Ring(RandomIngredients random)
    {
        double[] source = random.Points(2)[0];
        double[][] points = random.Points(2);
        points[0][0] = -0.99;
        double Truth(double[] x)
        {
            var (from, to) = (source[0] + 2, x[0] + 2);
            double angle = Math.PI * Math.Abs(Math.IEEERemainder(x[1] - source[1], 2));
            double arc = angle - Math.Acos(1 / from) - Math.Acos(1 / to);
            return arc > 0
                ? Math.Sqrt(from * from - 1) + arc + Math.Sqrt(to * to - 1)
                : Math.Sqrt(Math.Pow(from - to, 2) + 4 * from * to * Math.Pow(Math.Sin(angle / 2), 2));
        }

        var problem = new ProblemText("max(0, sqrt(p1^2 + (p2/(pi*(x1 + 2)))^2) - 1)", Problem.Steady, points)
        {
            Sources = [source],
            Boundaries = [Boundary.Reflecting, Boundary.Periodic],
        };
        return new Exercise(problem, Truth) { Accuracy = Accuracy, Size = 3 };
    }

    private static Exercise Of(ProblemText problem, Fire fire, Func<double, double[], double> truth) =>
        Of(problem, fire.Strength, truth) with { Size = 1 / ((1 - fire.Strength) * Math.Sqrt(fire.Flank)) };

    /// <summary>The truth is a function of the parameter k too, and its differences give the sensitivity.</summary>
    private static Exercise Of(ProblemText problem, double k, Func<double, double[], double> truth) =>
        new(problem with { Parameter = k }, x => truth(k, x))
        {
            Accuracy = Accuracy,
            Sensitivity = x => DerivativeAtZero(step => truth(k + step, x), Accuracy),
        };

    /// <summary>
    /// A front that spreads at speed 1 along a heading and more slowly at its flanks, and drifts along the heading at
    /// the speed k.
    /// </summary>
    private sealed record Fire(double Heading, double Flank, double Strength)
    {
        public string Hamiltonian
        {
            get
            {
                string along = Combination([Math.Cos(Heading), Math.Sin(Heading)], "p");
                string across = Combination([-Math.Sin(Heading), Math.Cos(Heading)], "p");
                return Invariant($"max(0, sqrt(({along})^2 + ({Flank}*({across}))^2) + k*({along}) - 1)");
            }
        }

        public static Fire Draw(RandomIngredients random) =>
            new(random.Uniform(0.1, 6), random.LogUniform(0.1, 1), random.Uniform(0.1, 0.9));

        /// <summary>The positive root of (along − k·T)² + (across/flank)² = T².</summary>
        public double Time(double dx, double dy, double k)
        {
            double along = dx * Math.Cos(Heading) + dy * Math.Sin(Heading);
            double across = (dy * Math.Cos(Heading) - dx * Math.Sin(Heading)) / Flank;
            return (Math.Sqrt(along * along + (1 - k * k) * across * across) - k * along) / (1 - k * k);
        }
    }
}
