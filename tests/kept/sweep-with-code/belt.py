import secondhand as sh


class Belt(sh.Lifecycle):
    life: sh.Distribution = sh.Weibull(shape=3, scale=4)
    age: sh.Decision = 2.0

    def process(self, sim):
        life = sim.draw("life", self.life)
        yield sim.env.timeout(min(life, self.age))
        sim.record("replaced", cost=500 if life < self.age else 100)
