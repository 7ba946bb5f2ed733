"""Models after the works named, in the forms in which such papers print them, each with its
arrows and its R0 in closed form. Most values are our own."""

from dataclasses import dataclass, field
from math import sqrt

from epipath import Scenario


def table(text):
    """From "a = 1; b = x + y"."""
    pairs = (item.split("=") for item in text.split(";") if item.strip())
    return {name.strip(): value.strip() for name, value in pairs}


def numbers(text):
    return {
        k: v if any(map(str.isalpha, v.replace("e-", ""))) else eval(v)
        for k, v in table(text).items()
    }


def typed(equations, infected="I", parameters="", definitions="", initial="", **keys):
    """Without `initial`, the first compartment holds one unit."""
    sides = table(equations)
    return Scenario(
        **{
            "until": 10,
            "infected": infected.split(),
            "equations": sides,
            "parameters": numbers(parameters),
            "definitions": table(definitions),
            "initial": numbers(initial) or {next(iter(sides)): 1},
        }
        | keys
    )


def ends(scenario):
    """Who goes where, as in {">S", "S>I", "I>"}."""
    return {f"{f.source or ''}>{f.target or ''}" for f in scenario.derivation.flows}


@dataclass
class Printed:
    equations: str
    infected: str
    parameters: str
    initial: str
    arrows: str
    r0_formula: str
    definitions: str = ""
    keys: dict = field(default_factory=dict)

    @property
    def scenario(self):
        parts = self.equations, self.infected, self.parameters, self.definitions, self.initial
        return typed(*parts, **self.keys)

    @property
    def r0(self):
        values = {"sqrt": sqrt}
        for name, value in table(self.parameters).items():
            values[name] = eval(value, values)
        return eval(self.r0_formula, values)


PRINTED = {
    "Esteva and Vargas 1998, dengue": Printed(
        """S = mu*NH - bH*b/(NH + m)*S*Iv - mu*S; I = bH*b/(NH + m)*S*Iv - (mu + g)*I;
        R = g*I - mu*R; Sv = A - bV*b/(NH + m)*Sv*I - nu*Sv; Iv = bV*b/(NH + m)*Sv*I - nu*Iv""",
        "I Iv",
        "mu=0.001; NH=4000; m=1000; b=0.5; bH=0.4; bV=0.6; g=0.15; A=800; nu=0.1",
        "S=4000; Sv=8000; Iv=2",
        ">S >Sv S>I I>R Sv>Iv S> I> R> Sv> Iv>",
        "sqrt(b**2*bH*bV*NH*A/nu/((NH + m)**2*nu*(g + mu)))",
    ),
    "Codeço 2001, cholera": Printed(
        "S = n*(H - S) - a*dose*S; I = a*dose*S - r*I; B = B*(nb - mb) + e*I",
        "I B",
        "n=0.002; H=5000; a=1; K=50000; r=0.2; e=2; nb=0.1; mb=0.43",
        "S=4999; I=1",
        ">S S> S>I I> >B B>",
        "a*e*H/(K*r*(mb - nb))",
        "dose = B/(K + B)",
    ),
    "Tien and Earn 2010, water": Printed(
        """S = mu - bW*W*S - bI*S*I - mu*S; I = bW*W*S + bI*S*I - g*I - mu*I; W = xi*(I - W);
        R = g*I - mu*R""",
        "I W",
        "mu=0.01; bW=0.3; bI=0.2; g=0.25; xi=0.1",
        "S=0.99; I=0.01",
        ">S S>I I>R >W W> S> I> R>",
        "(bI + bW)/(g + mu)",
    ),
    "Aron and May 1982, malaria": Printed(
        "x = (a*b*M/H)*y*(1 - x) - r*x; y = a*c*x*(1 - y) - mu*y",
        "x y",
        "a=0.09; b=0.2; c=0.5; M=500; H=100; r=0.05; mu=0.1",
        "x=0.01",
        ">x >y x> y>",
        "sqrt(a*a*b*c*M/H/(r*mu))",
    ),
    "Wonham et al. 2004, West Nile": Printed(
        """S = -a*b*V*S/NB; I = a*b*V*S/NB - d*I - g*I; R = g*I; X = d*I;
        L = f*(M + E + V) - m*L - ml*L; M = -a*c*M*I/NB + m*L - mu*M;
        E = a*c*M*I/NB - k*E - mu*E; V = k*E - mu*V""",
        "I E V",
        "a=0.2; b=0.88; c=0.16; d=0.14; g=0.06; f=0.04; m=0.06; ml=0.02; k=0.1; mu=0.03",
        "S=1999; I=1; L=5000; M=10000",
        "S>I I>R I>X >L L>M L> M>E E>V M> E> V>",
        "sqrt(a*a*b*c*5*k/(k + mu)/mu/(d + g))",
        "NB = S + I + R",
    ),
    "Perelson et al. 1996, HIV with a protease inhibitor": Printed(
        """T = s - d*T - k*T*V; Y = k*T*V - delta*Y; V = (1 - eta)*n*delta*Y - c*V;
        U = eta*n*delta*Y - c*U""",
        "Y V",
        "s=300; d=0.1; k=2e-4; delta=0.5; n=40; c=3; eta=0.3",
        "T=3000; V=5",
        ">T T> T>Y Y> >V V> >U U>",
        "k*s/d*(1 - eta)*n/c",
    ),
    "Nowak and Bangham 1996, immune response": Printed(
        "x = L - d*x - b*x*v; y = b*x*v - a*y - p*y*z; v = k*y - u*v; z = c*y*z - h*z",
        "y v",
        "L=300; d=0.1; b=2e-4; a=0.5; p=0.01; k=10; u=3; c=0.002; h=0.1",
        "x=3000; v=5; z=1",
        ">x x> x>y y> >v v> >z z>",
        "b*L*k/(a*d*u)",
    ),
    "Anderson et al. 1981, rabies": Printed(
        "X = r*X - g*X*N - beta*X*Y; I = beta*X*Y - (s + b + g*N)*I; Y = s*I - (al + b + g*N)*Y",
        "I Y",
        "a=1; b=0.5; r=a - b; K=2; g=r/K; beta=80; s=13; al=73",
        "X=2; Y=0.001",
        ">X X> X>I I>Y I> Y>",
        "s*beta*K/((s + a)*(al + a))",
    ),
    "Kribs-Zaleta and Velasco-Hernández 2000, vaccination": Printed(
        """S = mu*N - b*S*I/N - (mu + f)*S + c*I + w*V; I = b*(S + s*V)*I/N - (mu + c)*I;
        V = f*S - s*b*V*I/N - (mu + w)*V""",
        "I",
        "mu=0.01; b=6; s=0.1; c=1; f=0.24; w=0.01",
        "S=4998; I=2",
        ">S S>I V>I I>S S>V V>S S> I> V>",
        "b/(mu + c)*(mu + w + s*f)/(mu + w + f)",
    ),
    "Giordano et al. 2020, SIDARTHE": Printed(
        """S = -S*(al*I + be*D + ga*A + de*R); I = S*(al*I + be*D + ga*A + de*R) - (ep + ze + la)*I;
        D = ep*I - (et + rh)*D; A = ze*I - (th + mu + ka)*A; R = et*D + th*A - (nu + xi)*R;
        T = mu*A + nu*R - (si + ta)*T; H = la*I + rh*D + ka*A + xi*R + si*T; E = ta*T""",
        "I D A R T",
        """al=0.57; be=0.011; ga=0.456; de=0.011; ep=0.171; th=0.371; ze=0.125; et=0.125; mu=0.017;
        nu=0.027; ta=0.01; la=0.034; rh=0.034; ka=0.017; xi=0.017; si=0.017""",
        "S=0.9998; I=0.0002",
        "S>I I>D I>A I>H D>R D>H A>R A>T A>H R>T R>H T>H T>E",
        "(al + be*ep/(et + rh) + ga*ze/(th + mu + ka)"
        " + de*(et*ep/(et + rh) + ze*th/(th + mu + ka))/(nu + xi))/(ep + ze + la)",
    ),
    "Legrand et al. 2007, Ebola": Printed(
        """S = -1/N*(bI*S*I + bH*S*H + bF*S*F); E = 1/N*(bI*S*I + bH*S*H + bF*S*F) - al*E;
        I = al*E - (gh*th + gi*(1 - th)*(1 - d1) + gd*(1 - th)*d1)*I;
        H = gh*th*I - (gdh*d2 + gih*(1 - d2))*H; F = gd*(1 - th)*d1*I + gdh*d2*H - gf*F;
        R = gi*(1 - th)*(1 - d1)*I + gih*(1 - d2)*H + gf*F""",
        "E I H F",
        """bI=0.588; bH=0.794; bF=7.653; al=1; gh=7/5; gd=7/9.6; gi=7/10; gf=7/2; de=0.81;
        gih=1/(1/gi - 1/gh); gdh=1/(1/gd - 1/gh); d1=de*gi/(de*gi + (1 - de)*gd);
        d2=de*gih/(de*gih + (1 - de)*gdh);
        th=0.8*(gi*(1 - d1) + gd*d1)/(0.8*(gi*(1 - d1) + gd*d1) + 0.2*gh)""",
        "S=199997; I=3",
        "S>E E>I I>H I>F I>R H>F H>R F>R",
        "(bI + gh*th*bH/(gdh*d2 + gih*(1 - d2)))/(gh*th + (1 - th)*(gi*(1 - d1) + gd*d1))"
        " + de*bF/gf",
    ),
    "Feng et al. 2000, tuberculosis": Printed(
        """S = L - b*c*S*I/N - mu*S; E = b*c*S*I/N - p*b*c*E*I/N - (mu + k)*E + s*b*c*T*I/N;
        I = p*b*c*E*I/N + k*E - (mu + r + d)*I; T = r*I - s*b*c*T*I/N - mu*T""",
        "E I",
        "L=417; mu=0.016; d=0.1; p=0.4; s=0.9; k=0.005; r=2; b=0.5; c=16",
        "S=13250; E=10500; I=1000; T=250",
        ">S S>E T>E E>I I>T S> E> I> T>",
        "b*c/(mu + r + d)*k/(mu + k)",
    ),
    "Blower et al. 1995, tuberculosis": Printed(
        """X = P - force*X - mu*X; L = (1 - p)*force*X - (v + mu)*L;
        Ti = p*f*force*X + q*v*L + w*R - (mu + muT + c)*Ti;
        Tn = p*(1 - f)*force*X + (1 - q)*v*L + w*R - (mu + muT + c)*Tn;
        R = c*(Ti + Tn) - (2*w + mu)*R""",
        "L Ti Tn R",
        "P=4400; mu=0.022; b=5e-5; p=0.05; v=0.003; f=0.7; q=0.85; w=0.005; muT=0.139; c=0.058",
        "X=200000; Ti=1",
        ">X X>L X>Ti X>Tn L>Ti L>Tn Ti>R Tn>R R>Ti R>Tn X> L> Ti> Tn> R>",
        "b*P/mu/(mu + muT + c)*(p*f + (1 - p)*q*v/(v + mu)"
        " + (p + (1 - p)*v/(v + mu))*w*c/((mu + muT + c)*(2*w + mu) - 2*w*c))",
        "force = b*Ti",
    ),
    "Dafilis et al. 2012, boosting": Printed(
        """S = mu - (b*I + mu)*S + 2*k*W; I = b*I*S - (g + mu)*I;
        R = g*I - (2*k + mu)*R + nu*b*I*W; W = 2*k*R - (2*k + nu*b*I + mu)*W""",
        "I",
        "b=260; g=17; k=0.1; mu=1/80; nu=3",
        "S=0.07; I=0.001; R=0.6; W=0.329",
        ">S S>I I>R R>W W>S W>R S> I> R> W>",
        "b/(g + mu)",
    ),
    "Chitnis et al. 2006, malaria": Printed(
        """Sh = L + ph*Nh + rho*Rh - lh*Sh - fh*Sh; Eh = lh*Sh - nh*Eh - fh*Eh;
        Ih = nh*Eh - g*Ih - fh*Ih - d*Ih; Rh = g*Ih - rho*Rh - fh*Rh;
        Sv = pv*Nv - lv*Sv - fv*Sv; Ev = lv*Sv - nv*Ev - fv*Ev; Iv = nv*Ev - fv*Iv""",
        "Eh Ih Rh Ev Iv",
        """L=0.033; ph=1.1e-4; pv=0.13; bhv=0.022; bvh=0.48; bt=0.048; sv=0.5; sh=19; nh=0.1;
        nv=0.091; g=0.0035; d=9e-5; rho=5.5e-4; m1h=1.6e-5; m2h=3e-7; m1v=0.033; m2v=2e-5;
        H=(ph - m1h + sqrt((ph - m1h)**2 + 4*m2h*L))/(2*m2h); M=(pv - m1v)/m2v; F=m1h + m2h*H""",
        "Sh=500; Eh=10; Ih=30; Sv=4000; Ev=100; Iv=50",
        ">Sh >Sv Sh>Eh Eh>Ih Ih>Rh Rh>Sh Sv>Ev Ev>Iv Sh> Eh> Ih> Rh> Sv> Ev> Iv>",
        "sv*sh/(sv*M + sh*H)"
        "*sqrt(H*M*bhv*nv/(nv + pv)/pv*nh/(nh + F)/(g + d + F)*(bvh + bt*g/(rho + F)))",
        """Nh = Sh + Eh + Ih + Rh; Nv = Sv + Ev + Iv; fh = m1h + m2h*Nh; fv = m1v + m2v*Nv;
        lh = sv*Nv*sh/(sv*Nv + sh*Nh)*bhv*Iv/Nv;
        lv = sv*sh*Nh/(sv*Nv + sh*Nh)*(bvh*Ih/Nh + bt*Rh/Nh)""",
    ),
    "Tang et al. 2020, contact tracing": Printed(
        """S = -(b*c + c*q*(1 - b))*S*(I + th*A) + la*Sq; E = b*c*(1 - q)*S*(I + th*A) - s*E;
        I = s*rho*E - (dI + al + gI)*I; A = s*(1 - rho)*E - gA*A;
        Sq = (1 - b)*c*q*S*(I + th*A) - la*Sq; Eq = b*c*q*S*(I + th*A) - dq*Eq;
        H = dI*I + dq*Eq - (al + gH)*H; R = gI*I + gA*A + gH*H""",
        "E I A Eq H",
        """b=2e-5; c=14; q=0.1; th=0.5; la=1/14; s=1/7; rho=0.8; dI=0.13; al=0.001; gI=0.33;
        gA=0.14; dq=0.12; gH=0.11""",
        "S=9990; I=10",
        "S>E S>Sq S>Eq Sq>S E>I E>A I>H Eq>H I>R A>R H>R I> H>",
        "b*c*(1 - q)*(rho/(dI + al + gI) + th*(1 - rho)/gA)*10000",
    ),
    "Li, Smith and Wang 2001, vertical transmission": Printed(
        """S = b - la*I*S - p*b*E - q*b*I - b*S; E = la*I*S + p*b*E + q*b*I - (e + b)*E;
        I = e*E - (g + b)*I; R = g*I - b*R""",
        "E I",
        "b=0.02; la=0.6; p=0.2; q=0.3; e=0.25; g=0.2",
        "S=0.99; I=0.01",
        ">S >E S>E E>I I>R S> E> I> R>",
        "la*e/((b + e)*(b + g) - b*p*(b + g) - b*q*e)",
    ),
    "Hethcote 2000, maternal immunity": Printed(
        """M = b*(N - S) - (de + d)*M; S = b*S + de*M - be*S*I/N - d*S; E = be*S*I/N - (e + d)*E;
        I = e*E - (g + d)*I; R = g*I - d*R""",
        "E I",
        "b=0.01; d=0.01; de=0.2; be=0.9; e=0.3; g=0.25",
        "S=990; I=10",
        ">M >S M>S S>E E>I I>R M> S> E> I> R>",
        "be*e/((g + b)*(e + b))",
    ),
    "Busenberg and van den Driessche 1990, in proportions": Printed(
        """s = b - b*s + de*r - (la - ep)*s*i; i = -(b + c + ep)*i + la*s*i + ep*i^2;
        r = -(b + de)*r + c*i + ep*i*r""",
        "i",
        "b=0.02; de=0.05; la=0.5; ep=0.04; c=0.1",
        "s=0.99; i=0.01",
        ">s >i >r s>i i>r r>s s> i> r>",
        "la/(b + c + ep)",
    ),
    "Shan and Zhu 2014, hospital beds": Printed(
        """S = A - d*S - be*S*I/(S + I + R); I = -(d + nu)*I - cure*I + be*S*I/(S + I + R);
        R = cure*I - d*R""",
        "I",
        "A=20; d=0.1; nu=1; m0=10; m1=10.45; be=11.5; b=0.02",
        "S=195; I=0.05; R=4",
        ">S S>I I>R S> I> R>",
        "be/(d + nu + m1)",
        "cure = m0 + (m1 - m0)*b/(I + b)",
    ),
    "Cui, Sun and Zhu 2008, media": Printed(
        """S = b*S*(1 - S/K) - mu*exp(-m*I)*S*I; E = mu*exp(-m*I)*S*I - (c + d)*E; I = c*E - g*I""",
        "E I",
        "b=0.05; K=5000; mu=1e-4; m=0.001; c=0.1; d=0.01; g=0.2",
        "S=4990; I=10",
        ">S S> S>E E>I E> I>",
        "mu*c*K/(g*(c + d))",
    ),
    "Rodrigues et al. 2012, dengue with insecticide": Printed(
        """Sh = muh*H - (B*bmh*Im/H + muh)*Sh; Ih = B*bmh*Im/H*Sh - (eta + muh)*Ih;
        Rh = eta*Ih - muh*Rh; Am = phi*(1 - Am/(k*H))*(Sm + Im) - (etaA + muA)*Am;
        Sm = etaA*Am - (B*bhm*Ih/H + mum + c)*Sm; Im = B*bhm*Ih/H*Sm - (mum + c)*Im""",
        "Ih Im",
        """H=4800; muh=4e-5; B=0.8; bmh=0.375; bhm=0.375; eta=1/3; phi=6; k=3; etaA=0.08;
        muA=0.25; mum=0.1; c=0.02""",
        "Sh=4790; Ih=10; Am=14400; Sm=14400",
        ">Sh >Am Sh>Ih Ih>Rh Am>Sm Sm>Im Sh> Ih> Rh> Am> Sm> Im>",
        "sqrt(B*B*bmh*bhm*k*(etaA/(mum + c) - (etaA + muA)/phi)/((eta + muh)*(mum + c)))",
    ),
    "Chowell et al. 2006, influenza with a count of cases": Printed(
        """S = mu*P - b*S*(I + J + q*A)/P - mu*S; E = b*S*(I + J + q*A)/P - (k + mu)*E;
        A = k*(1 - rho)*E - (g1 + mu)*A; I = k*rho*E - (al + g1 + mu)*I;
        J = al*I - (g2 + de + mu)*J; R = g1*(A + I) + g2*J - mu*R; D = de*J; C = al*I""",
        "E A I J",
        "mu=0.001; b=2; q=0.1; k=0.5; rho=0.36; g1=0.3; al=2; g2=0.4; de=0.01",
        "S=9990; I=10",
        ">S S>E E>A E>I A>R I>R I>J J>R J>D >C S> E> A> I> J> R>",
        "b*k/(k + mu)*(rho*(1 + al/(g2 + de + mu))/(g1 + al + mu) + (1 - rho)*q/(g1 + mu))",
        "P = S + E + A + I + J + R",
    ),
    "Wang et al. 2020, in durations": Printed(
        """S = -b*S*(I + a*A)/P + n - n*S/(P - I - H); E = b*S*(I + a*A)/P - E/De - n*E/(P - I - H);
        I = r*E/De - I/Dq - I/Di; A = (1 - r)*E/De - A/Di - n*A/(P - I - H); H = I/Dq - H/Dh;
        R = (I + A)/Di + H/Dh - n*R/(P - I - H)""",
        "E I A H",
        "b=1.3; a=0.55; P=10000; n=50; De=5.2; r=0.2; Dq=10; Di=2.9; Dh=30",
        "S=9990; I=10",
        ">S S>E E>I E>A I>H I>R A>R H>R S> E> A> R>",
        "b/(1 + n/P*De)*(r/(1/Dq + 1/Di) + a*(1 - r)/(1/Di + n/P))",
    ),
    "Chattopadhyay and Arino 1999, disease in prey": Printed(
        """S = r*S*(1 - (S + I)/K) - b*S*I; I = b*S*I - c*I - m*I*P/(a + I);
        P = th*m*I*P/(a + I) - d*P""",
        "I",
        "r=1; K=500; b=0.002; c=0.3; m=0.5; a=40; th=0.4; d=0.1",
        "S=400; I=10; P=5",
        ">S S> S>I I> >P P>",
        "b*K/c",
    ),
    "an SIRS with three controls, as many theses have it": Printed(
        """S = L - (1 - u1)*b*S*I - mu*S - u2*S + w*R;
        I = (1 - u1)*b*S*I - (g + t1*u3)*I - (mu + d)*I;
        R = (g + t1*u3)*I + u2*S - (mu + w)*R""",
        "I",
        "L=10; b=0.002; u1=0.3; u2=0.02; u3=0.5; t1=0.2; mu=0.01; w=0.03; g=0.1; d=0.02",
        "S=900; I=10",
        ">S S>I S>R I>R R>S S> I> R>",
        "(1 - u1)*b*L/mu*(mu + w)/(mu + w + u2)/(g + t1*u3 + mu + d)",
    ),
}
